//! Files as people save them give the same updates as a clean one.

use serde_json::json;
use sidegate::{
    model::{Update, User},
    wire::pb,
};

use crate::{parse, support::message};

pub const JSON_LINES: &str = r#"{"putObject":{"id":"007","kind":"KIND_PROJECT","name":"Café, “no”","storage":"STORAGE_LEGACY"}}
{"putObject":{"id":"no","kind":"KIND_TEMPLATE_TASK","parent":"007","inheritanceOff":true}}
"#;

pub const JSON_ARRAY: &str = r#"[
  {"Put Object": {"ID": " 007 ", "Kind": "Project", "name": "Caf\u00e9, “no”", "storage": "legacy", "parent": null}},
  {
    "put_object": {"id": "no", "kind": " template-task", "parent": "007", "inheritance_off": "TRUE",
                   "storage": "STORAGE_UNSPECIFIED"}
  },
]"#;

pub const YAML: &str = "# Objects
- put_object:
    id: &project 007
    kind: project
    name: Café, “no”
    storage: Legacy
    parent:
- put-object: {<<: {kind: template task, id: other}, id: no, parent: *project, inheritance_off: yes}
";

pub const CSV: &str = "id,kind,name,parent,storage,inheritance_off
007,project,\"Café, “no”\",,legacy,false
no,template_task,,007,,true
";

pub fn from_json(values: impl IntoIterator<Item = serde_json::Value>) -> Vec<Update> {
    values.into_iter().map(|value| message::<pb::Update>(value).try_into().unwrap()).collect()
}

#[track_caller]
fn reads_as_clean(name: &str, content: impl AsRef<[u8]>) {
    let shown = String::from_utf8_lossy(content.as_ref()).into_owned();
    let read = parse(name, content).unwrap_or_else(|error| panic!("{error}\n{shown}"));
    assert_eq!(read.as_slice(), from_json(crate::json_lines(JSON_LINES)), "{shown}");
}

#[test]
fn every_format_reads_in_every_encoding_with_or_without_a_name() {
    let utf_16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    for (name, text) in [("a.jsonl", JSON_LINES), ("a.json", JSON_ARRAY), ("a.YML", YAML), ("a.csv", CSV)] {
        let marked = format!("\u{feff}{text}");
        for bytes in [
            text.into(),
            marked.clone().into(),
            utf_16(&marked, u16::to_le_bytes),
            utf_16(&marked, u16::to_be_bytes),
            utf_16(text, u16::to_le_bytes),
            utf_16(text, u16::to_be_bytes),
            encoding_rs::WINDOWS_1252.encode(text).0.into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            format!("```text\n{}\n```\n", text.trim_end()).into(),
            text.replace('\n', "  \n\n").into(),
            format!("\n\n{}\u{1a}", text.trim_end()).into(),
        ] {
            reads_as_clean(name, &bytes);
            reads_as_clean("standard input", &bytes);
        }
    }
}

#[test]
fn updates_may_be_wrapped_commented_or_in_documents() {
    let [first, second] = JSON_LINES.lines().collect::<Vec<_>>()[..] else { panic!() };
    reads_as_clean("a.json", format!("{{\"updates\": [{first}, {second}]}}"));
    reads_as_clean("a.jsonl", format!("# first\n{first}\n// second\n\u{feff}{second}"));
    reads_as_clean("a.yaml", format!("updates:\n{YAML}"));
    reads_as_clean("a.yaml", format!("---\n{first}\n---\n{second}\n---\n"));
    reads_as_clean("a.yaml", JSON_ARRAY);
    reads_as_clean("a.csv", JSON_LINES);
}

#[test]
fn tables_read_as_spreadsheets_save_them() {
    let delimited = |delimiter: &str| CSV.replace(',', delimiter).replace(&format!("é{delimiter}"), "é,");
    for text in [
        delimited(";"),
        delimited("\t"),
        delimited("|"),
        delimited(" ,\u{a0}"),
        format!("sep=;\n{}", delimited(";")),
        format!("Report: all objects\nExported,2026-01-05\n,,,,,\n{CSV},,,,,\n"),
        format!("Objects,,,,,\nExported,2026-01-05,,,,\n{CSV}"),
        CSV.replace('\n', ",,\n"),
        CSV.replace("007", "=\"007\""),
        CSV.replace("007", "\"=\"\"007\"\"\""),
        CSV.replace("\nno,", "\nid,kind,name,parent,storage,inheritance_off\nno,"),
        "\"Inheritance Off\";KIND; Id ;Name;Parent;Storage\nWAHR;Template Task;no;;007;\nFALSCH;PROJECT;007;Café, “no”;;LEGACY".into(),
    ] {
        reads_as_clean("a.csv", &text);
        reads_as_clean("standard input", &text);
    }
}

#[test]
fn aliases_lists_and_withheld_actions_are_read() {
    let object = json!({"putObject": {"id": "d", "kind": "KIND_DOCUMENT", "parent": "p"}});
    let aliases = |aliases: &[&str]| json!({"setAliases": {"object": "d", "aliases": aliases}});
    let withheld = json!([
        {"kind": "KIND_PROJECT", "actions": ["ACTION_SHARE", "ACTION_DELETE"]},
        {"kind": "KIND_DOCUMENT", "actions": ["ACTION_DOWNLOAD"]},
    ]);
    let level = json!({"putAccessLevel": {"id": "w", "license": "LICENSE_WORK", "withheld": withheld}});
    let listed = json!({"object": "d", "shares": [{"principal": "u", "level": "LEVEL_VIEW", "from": "p"}]});
    for (content, expected) in [
        (
            "id,kind,parent,aliases\nd,document,p,urn:a;urn:b",
            vec![object.clone(), aliases(&["urn:a", "urn:b"])],
        ),
        ("id,kind,parent,aliases\nd,document,p,", vec![object.clone(), aliases(&[])]),
        ("put_object: {id: d, kind: document, parent: p, aliases: [a]}", vec![object, aliases(&["a"])]),
        ("id,license,withheld\nw,Work,\"Project: share, delete; document: download\"", vec![level]),
        (
            "set_inherited: {object: d, shares: [{principal: u, level: view, from: p}]}",
            vec![json!({"setInherited": listed})],
        ),
    ] {
        assert_eq!(parse("a", content).unwrap().as_slice(), from_json(expected), "{content}");
    }
}

#[test]
fn a_table_is_told_by_its_header() {
    let grant = json!({"object": "o", "principal": "u", "level": "LEVEL_MANAGE", "withheld": ["ACTION_SHARE", "ACTION_ADD_DOCUMENT"]});
    for (table, expected) in [
        (
            "id,kind,parent\nx,Team,y",
            json!({"putGroup": {"id": "x", "kind": "GROUP_KIND_TEAM", "parent": "y"}}),
        ),
        ("id,kind,parent\nx,Task,y", json!({"putObject": {"id": "x", "kind": "KIND_TASK", "parent": "y"}})),
        ("Object,Principal,Level,Withheld\no,u,Manage,\"Share, add document\"", json!({"share": grant})),
        (
            "id,license,tasks\nx,light,view",
            json!({"putAccessLevel": {"id": "x", "license": "LICENSE_LIGHT", "tasks": "ACCESS_VIEW"}}),
        ),
        (
            "id,document,approvers\nx,d,a|b",
            json!({"putApproval": {"id": "x", "document": "d", "approvers": ["a", "b"]}}),
        ),
    ] {
        assert_eq!(parse("a.csv", table).unwrap().as_slice(), from_json([expected]), "{table}");
    }
    let users =
        "id,name,accessLevel,groups,aliases,deactivated\n1,\"Al \"\"B\"\"\nC\",light,a; b;,5\" reel,Yes";
    let expected = User {
        id: "1".into(),
        name: "Al \"B\"\nC".into(),
        aliases: vec!["5\" reel".into()],
        access_level: "light".into(),
        groups: vec!["a".into(), "b".into()],
        deactivated: true,
    };
    assert_eq!(parse("a.csv", users).unwrap().as_slice(), [Update::PutUser(expected)]);
}
