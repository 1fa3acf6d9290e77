//! A file that could be misread is refused, with its line and the cause.

use crate::parse;

#[track_caller]
fn refused(name: &str, content: impl AsRef<[u8]>, line: usize, cause: &str) {
    let message = parse(name, content).unwrap_err().to_string();
    assert!(message.starts_with(&format!("{name}, line {line}: ")) && message.contains(cause), "{message}");
}

#[test]
fn a_bad_update_is_refused_alike_in_json_and_yaml() {
    let object = |fields: &str| format!(r#"{{"putObject": {{"id": "a", "kind": "task", {fields}}}}}"#);
    for (update, cause) in [
        (
            object(r#""inheritenceOff": true"#),
            "unknown field \"inheritenceOff\": did you mean `inheritance_off`?",
        ),
        (object(r#""inheritence": false"#), "write `inheritance_off`, with the opposite value"),
        (object(r#""colour": null"#), "unknown field \"colour\": use one of id, kind"),
        (object(r#""inheritanceOff": true, "inheritanceOff": false"#), "given twice"),
        (object(r#""inheritance_off": true, "inheritanceOff": null"#), "`inheritance_off` is given twice"),
        (object(r#""inheritanceOff": "off""#), "`inheritance_off` takes true or false, not \"off\""),
        (object(r#""storage": "legasy""#), "did you mean `legacy`?"),
        (object(r#""storage": 2"#), "use one of enterprise, legacy"),
        (object(r#""parent": ["b"]"#), "`parent` takes a single value, not a list"),
        (object(&format!(r#""parent": "{}""#, "p".repeat(257))), "over the limit of 256"),
        (
            r#"{"putObject": {"id": "a", "kind": "task"}, "inheritanceOff": true}"#.into(),
            "an update is one change",
        ),
        (r#"{"deleteUser": {"id": "a"}, "deleteGroup": {"id": "b"}}"#.into(), "an update is one change"),
        (r#"{"putObjekt": {}}"#.into(), "unknown update \"putObjekt\": did you mean `put_object`?"),
        (r#"{"deleteUser": "a"}"#.into(), "`delete_user` takes named fields"),
        (r#"{"deleteUser": {"id": " "}}"#.into(), "the id is missing"),
        (r#"{"share": {"object": "a", "principal": "b"}}"#.into(), "the level is missing"),
        (
            r#"{"share": {"object": "a", "principal": "b", "level": "view", "withheld": [null]}}"#.into(),
            "not nothing",
        ),
        (r#"{"recordFullSync": {"feed": "a", "unixSeconds": -1}}"#.into(), "takes a whole number"),
        ("{}".into(), "the update is empty"),
        ("7".into(), "expected an update"),
    ] {
        let good = r#"{"deleteObject": {"id": "x"}}"#;
        refused("a.jsonl", format!("{good}\r\n\r\n{update}\r\n{good}"), 3, cause);
        refused("a.json", format!("[\n{good},\n{update}\n]"), 3, cause);
        refused("a.yaml", format!("- {good}\n\n- {update}\n"), 3, cause);
    }
}

#[test]
fn broken_json_is_refused() {
    let good = r#"{"deleteObject": {"id": "x"}}"#;
    let pretty = "[\n {\n  \"putObject\": {\n   \"id\": \"a\",\n   \"knd\": \"task\"\n  }\n }\n]";
    refused("a", pretty, 5, "did you mean `kind`");
    refused("a", pretty.replace("\"task\"", "task"), 5, "bad JSON");
    refused("a", format!("{good}\n{{\"deleteObject\": {{\"id\": \"y\"}}\n{good}"), 2, "does not end");
    refused("a", format!("{good}\n{{\"deleteObj"), 2, "cut off");
    refused("a", format!("[{good},\n{good}"), 1, "never closed");
    refused("a", format!("{good}\n]"), 2, "bad JSON");
    refused("a", r#"{"deleteObject": {"id": 12345678901234567890123}}"#, 1, "would lose digits");
    refused("a", r#"{"updates": [], "source": "s", "sequence": 1}"#, 1, "unknown update");
    refused("a", "[".repeat(100_000), 1, "recursion limit");
}

#[test]
fn broken_yaml_is_refused() {
    refused("a.yaml", "- put_object:\n    id: a\n    kind: task\n  inheritance_off: true\n", 4, "one change");
    refused("a.yaml", "put_object: {id: a}\nput_object: {id: b}\n", 2, "\"put_object\" is given twice");
    refused("a.yaml", "- share:\n    object: a\n   level: view\n", 3, "not YAML");
    refused("a.yaml", "- share:\n    object:\u{a0}a\n    level: view\n", 2, "a no-break space");
    refused("a.yaml", "- !include other.yaml\n", 1, "the tag \"include\"");
    refused("a.yaml", "- &a [*a]\n", 1, "inside its own anchor");
    refused("a.yaml", "- ".repeat(100_000), 1, "nested");
    let bomb: String = (1..30).map(|n| format!("&a{n} [{}], ", format!("*a{}, ", n - 1).repeat(9))).collect();
    refused("a.yaml", format!("[&a0 x, {bomb}]"), 1, "aliases expand too far");
    let chain: String = (1..5_000).map(|n| format!("&a{n} [*a{}], ", n - 1)).collect();
    refused("a.yaml", format!("[&a0 x, {chain}]"), 1, "aliases expand too far");
}

#[test]
fn a_table_that_could_be_misread_is_refused() {
    for (table, line, cause) in [
        (
            "Title\n\nid,kind,inheritence off\n",
            3,
            "unknown column \"inheritence off\": did you mean `inheritance_off`?",
        ),
        (
            "id,name,acess level\n",
            1,
            "table of users, unknown column \"acess level\": did you mean `access_level`?",
        ),
        ("id,knid\n", 1, "did you mean `kind`?"),
        ("id,kind,Remarks\n", 1, "unknown column \"Remarks\""),
        ("id,kind,inheritance_off,Inheritance Off\n", 1, "given twice"),
        ("object,principal\na,b\n", 1, "the column `level` is missing"),
        ("a,task\nb,task\n", 1, "lacks the header of a table"),
        ("a,task\nid,kind\nb,task\n", 1, "the header is on line 2"),
        ("id,kind,inheritance_off\na,task,\nb,task\n", 3, "the header has 3 cells, but this row has 2"),
        ("id,kind,name\na,task,\"x\ny\"\nb,task,Doe, Jo\n", 4, "this row has 4"),
        ("id,kind,\na,task,true\n", 2, "\"true\" is in a column with no heading"),
        ("id,kind,name\na,task,\"Open\nb,task,B\n", 2, "a quote is never closed"),
        ("id,kind,name\na,task,\"Open\nb,task,\"B\"\n", 2, "text follows a closing quote"),
        ("id,kind,inheritance_off\na,task,maybe\n", 2, "takes true or false"),
        ("id,kind,inheritance_off\na,task,true\na,task,\n", 3, "line 2 has the same id but other values"),
        (
            "level,object,principal\nview,a,b\nview,b,a\nmanage,a,b\n",
            4,
            "line 2 has the same object and principal",
        ),
        ("id,kind\n1.23457E+31,task\n", 2, "a spreadsheet rounded"),
        ("id,kind\n12345678901234500000000000000000,task\n", 2, "a spreadsheet rounded"),
        ("id,access_level\n#NAME?,light\n", 2, "`id` is \"#NAME?\", a spreadsheet's error"),
        ("id,kind,parent\na,task,#N/A\n", 2, "a spreadsheet's error"),
        ("id,access_level,Is Active\na,light,\n", 2, "`Is Active` takes true or false"),
        ("id,access_level,Activted\n", 1, "did you mean `Activated`?"),
        ("id,kind,Inheritence\n", 1, "did you mean `Inheritance`?"),
        ("id,access_level,Active,deactivated\n", 1, "`deactivated` is given twice"),
        ("id,access_level\na,light\n\nb\n", 4, "this row has 1"),
        ("id,kind\nPortfolio: Campaigns (1),\na,project\n", 2, "without groupings"),
        ("id,license,withheld\na,work,share\n", 2, "starts with a kind"),
        ("id,kind\na,task\nb,team\n", 3, "unknown `kind` value \"team\""),
    ] {
        refused("a.csv", table, line, cause);
    }
}

#[test]
fn an_encoding_that_cannot_be_told_is_refused() {
    let with_name = |name: &[u8]| [b"id,kind,name\na,task,", name].concat();
    refused("a", with_name(b"Caf\xc3\xa9\nb,task,Caf\xe9"), 3, "only partly UTF-8");
    refused("a", with_name(&encoding_rs::WINDOWS_1251.encode("проект").0), 2, "not UTF-8 or Windows-1252");
    refused("a", with_name(b"M\x81ller"), 2, "not UTF-8 or Windows-1252");
    refused("a", with_name(b"x\0\0\0"), 2, "NUL");
    refused("a", b"\xff\xfea\0\n\0b", 2, "broken UTF-16");
    refused("a", b"\xff\xfe\0\0a\0\0\0", 1, "UTF-32");
    refused("a", b"\xd0\xcf\x11\xe0", 1, "save it as .xlsx");
    refused("a", b"\x1f\x8b\x08", 1, "compressed");
}
