//! One run shows many errors, and only true ones.

use crate::{import, says, status, support::Server};

/// The lines that the errors name.
fn refused_lines(server: &Server, content: &str, causes: &[&str]) -> Vec<usize> {
    let ran = import(server, "a", content, &[]);
    says(&ran.stderr, causes);
    assert!(ran.code == 2 && ran.stderr.ends_with("nothing was imported\n"), "{ran:?}");
    assert_eq!(status(server)["revision"], "1");
    let places = ran.stderr.lines().filter_map(|line| line.strip_prefix("error: a, line ")?.split_once(':'));
    places.map(|(line, _)| line.parse().unwrap()).collect()
}

#[test]
fn errors_of_the_file_and_of_the_state_come_in_one_run() {
    let shares = "object,principal,level\nspring-launch,x1,view\nedit,Leo,view\nnope,sam,view\nedit,sam,veiw\nedit,maya,view";
    let causes =
        ["no user or group \"x1\"", "Did you mean Leo (leo)?", "no object \"nope\"", "did you mean `view`?"];
    assert_eq!(refused_lines(&Server::start(&["--demo"]), shares, &causes), [5, 2, 3, 4]);
}

#[test]
fn what_only_lacks_a_refused_thing_is_no_error() {
    let server = Server::start(&["--demo"]);
    let objects = "id,kind,parent\np,projekt,\nt,task,p\nd,document,t\nf,folder,nowhere\ne,document,f";
    assert_eq!(
        refused_lines(&server, objects, &["did you mean `project`?", "no parent \"nowhere\""]),
        [2, 5]
    );
    let looped = "id,kind,parent\na,folder,b\nb,folder,a\nc,document,a";
    assert_eq!(refused_lines(&server, looped, &["form a loop, \"b\" under \"a\" under \"b\""]), [3]);
    assert_eq!(refused_lines(&server, "id,kind,parent\na,team,a", &["form a loop, \"a\" under \"a\""]), [2]);
}

#[test]
fn a_run_stops_at_twenty_errors() {
    let server = Server::start(&["--demo"]);
    for level in ["view", "veiw"] {
        let rows: String = (0..50).map(|n| format!("edit,user{n},{level}\n")).collect();
        let lines =
            refused_lines(&server, &format!("object,principal,level\n{rows}"), &["stopped at 20 errors"]);
        assert_eq!(lines, Vec::from_iter(2..22));
    }
}
