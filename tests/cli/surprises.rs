//! What `import` tells, and asks, before it writes.

use std::{
    fs::File,
    io::{Read, Write},
    process::{Child, Stdio},
};

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::{
    Scratch, ask, import, says, status, stored, succeeded,
    support::{Server, sidegate},
};

pub const OPENS_CONTRACT: &str = "id,kind,name,parent\ncontract,document,Contract v2.pdf,archive\n";

#[test]
fn each_lifted_restriction_is_named_with_its_line() {
    let server = Server::start(&["--demo"]);
    let restrictions = "\
- put_user: {id: sam, name: Sam, access_level: standard, deactivated: true}
- put_access_level: {id: strict, license: light, documents: view, never_inherit_documents: true, withheld: [{kind: document, actions: download}]}
- put_object: {id: vault, kind: folder, parent: archive, inheritance_off: true}
- put_object: {id: deed, kind: document, parent: vault}
- set_inherited: {object: stills, shares: [{principal: leo, level: view, withheld: download}]}
";
    assert_eq!(import(&server, "a", restrictions, &[]).stderr, "");
    for (content, lift) in [
        (OPENS_CONTRACT, "Contract v2.pdf (contract) had inheritance off"),
        ("id,name,access_level\nsam,Sam Roe,standard", "Sam Roe (sam) was deactivated"),
        (
            "object,principal,level\narchive,creative,view",
            "Archive (archive) no longer withholds download from Creative (creative).",
        ),
        ("id,kind,system_wide\narchive,project,yes", "archive becomes visible system-wide"),
        (
            "id,access_level\nmaya,standard",
            "from the access level Frame.io only (frame-io-only) to Standard (standard), and gains edit on portfolios",
        ),
        (
            "id,license,documents\nstrict,light,edit",
            "strict gains edit on documents, download on documents, inherited documents.",
        ),
        ("#\nmove_object: {id: deed, parent: archive}", "deed moves out of vault"),
        (
            "#\nset_inherited: {object: stills, shares: [{principal: leo, level: view}]}",
            "no longer withholds download from Leo (leo)",
        ),
        ("#\nset_inherited: {object: stills, clear: true}", "Stills (stills) inherited only a list"),
    ] {
        let ran = import(&server, "a", content, &[]);
        says(&ran.stderr, &["a, line 2, lifts a restriction:", lift]);
        assert!(succeeded(ran).starts_with("imported 1 update as"));
        assert_eq!(import(&server, "a", content, &[]).stderr, "", "lifted already: {content}");
    }
}

#[test]
fn a_restriction_that_the_same_import_restores_is_not_named() {
    let put = |off| {
        format!("- put_object: {{id: contract, kind: document, parent: archive, inheritance_off: {off}}}\n")
    };
    let ran = import(&Server::start(&["--demo"]), "a", put(false) + &put(true), &[]);
    assert_eq!((ran.code, &*ran.stderr), (0, ""));
}

#[test]
fn each_revocation_that_removes_nothing_is_named_with_the_likely_id() {
    let revocations = "\
- unshare: {object: spring-launch, principal: Maya}
- unshare: {object: spring-lanch, principal: maya}
- unshare: {object: hero-cut, principal: maya}
- delete_user: {id: Maya}
- unshare: {object: autumn-teaser, principal: leo}
- delete_object: {id: Brief.pdf}
- unshare: {object: campaigns, principal: sam, descendants: true}
- unshare: {object: edit, principal: sam}
- delete_approval: {id: hero-cut-sign-off}
";
    let ran = import(&Server::start(&["--demo"]), "a", revocations, &[]);
    says(
        &ran.stderr,
        &[
            "a, line 1, removes nothing: There is no user or group \"Maya\". Did you mean Maya (maya)?",
            "a, line 2, removes nothing: There is no object \"spring-lanch\". Did you mean Spring launch (spring-launch)?",
            "a, line 3, removes nothing: Maya (maya) has no share on Hero cut.mov (hero-cut). Other shares remain: Spring launch (spring-launch) is shared with Maya (maya) at contribute.",
            "a, line 4, removes nothing: There is no user or group \"Maya\". Did you mean Maya (maya)?",
            "Autumn teaser (autumn-teaser) is shared with Creative (creative) at view.",
            "Did you mean Brief.pdf (brief)?",
            "a, line 8, removes nothing",
        ],
    );
    assert_eq!((ran.code, ran.stderr.matches("removes nothing").count()), (0, 7));

    // With few objects named, only those are read, and the likely one is among the rest.
    let ran = import(&Server::start(&["--demo"]), "a", revocations.lines().nth(1).unwrap(), &[]);
    says(&ran.stderr, &["Did you mean Spring launch (spring-launch)?"]);
}

#[test]
fn a_replace_gives_the_counts_and_what_it_lifts() {
    let server = Server::start(&["--demo"]);
    let objects = "id,kind,parent,storage\narchive,project,,legacy\ncontract,document,archive,\n";
    let ran = import(&server, "a", objects, &["--replace"]);
    let counts = "BEFORE AFTER objects 15 2 users 6 0 groups 2 0 shares 7 0 approvals 1 0 access levels 6 5";
    says(
        &ran.stderr,
        &[counts, "line 3, lifts a restriction: contract had inheritance off", "this deletes 29 "],
    );
    succeeded(ran);
}

/// `import` with a terminal for its standard input and error.
pub struct OnTerminal {
    child: Child,
    terminal: File,
    _scratch: Scratch,
}

impl OnTerminal {
    pub fn start(server: &Server, content: &str, flags: &[&str]) -> Self {
        let controller = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        grantpt(&controller).and_then(|()| unlockpt(&controller)).unwrap();
        let name = ptsname(&controller, Vec::new()).unwrap();
        let flags_to_open =
            rustix::fs::OFlags::RDWR | rustix::fs::OFlags::NOCTTY | rustix::fs::OFlags::CLOEXEC;
        let device = || rustix::fs::open(&name, flags_to_open, rustix::fs::Mode::empty()).unwrap();
        let (scratch, mut command) = (Scratch::new(), sidegate());
        command.args(["import", &scratch.file("a", content), "--server", &server.address]).args(flags);
        let child = command.stdin(device()).stderr(device()).stdout(Stdio::null()).spawn().unwrap();
        Self { child, terminal: controller.into(), _scratch: scratch }
    }

    /// What was printed before the next question. `None` if the command ended without one.
    pub fn question(&mut self) -> Option<String> {
        let (mut shown, mut byte) = (Vec::new(), [0]);
        while !shown.ends_with(b"[y/N] ") {
            self.terminal.read_exact(&mut byte).ok()?;
            shown.extend(byte);
        }
        String::from_utf8(shown).ok()
    }

    pub fn answer(&mut self, answer: &str) {
        writeln!(self.terminal, "{answer}").unwrap();
    }

    /// Fails if it asks anything more.
    pub fn exit_code(mut self) -> i32 {
        assert_eq!(self.question(), None);
        self.child.wait().unwrap().code().unwrap()
    }
}

impl Drop for OnTerminal {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn a_terminal_is_asked_before_a_lift_or_a_large_deletion() {
    let server = Server::start(&["--demo"]);
    for (content, answer, shown) in [
        (OPENS_CONTRACT, "", "had inheritance off"),
        ("delete_object: {id: campaigns}", "no", "this deletes 17 "),
    ] {
        let mut import = OnTerminal::start(&server, content, &[]);
        says(&import.question().unwrap(), &[shown]);
        import.answer(answer);
        assert_eq!(import.exit_code(), 1);
    }
    assert_eq!(status(&server)["revision"], "1");

    let mut import = OnTerminal::start(&server, OPENS_CONTRACT, &[]);
    import.question().unwrap();
    import.answer("Y");
    assert_eq!(import.exit_code(), 0);
    succeeded(ask(&server, "check leo view contract --app workfront"));

    assert_eq!(OnTerminal::start(&server, "delete_object: {id: brief}", &[]).exit_code(), 0);
    assert_eq!(OnTerminal::start(&server, "delete_object: {id: campaigns}", &["--yes"]).exit_code(), 0);
    assert!(stored(&server, "campaigns").is_null());
}
