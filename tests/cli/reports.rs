//! Tables in the manner of Workfront's reports. The headers are made up from its labels and API names.

use serde_json::json;

use crate::{failed, formats::from_json, import, parse, says, stored, succeeded, support::Server};

const USERS: &str = "Users report\nExported on 12/21/26\n\n\
    ID\tName\tEmail Address\tAccess Level\tIs Active\tHome Group\n\
    5f3a0000000000000000000000000001\t\"Kim\" Roe\tkim@studio.example\tStandard\tTRUE\tCreative\n\
    \nTotal: 1\n";
const PROJECTS: &str = "ID,Name,Portfolio ID,Owner\np9,Launch,campaigns,Kim\n";

#[test]
fn a_report_of_users_loads_by_labels_and_names() {
    let (server, id) = (Server::start(&["--demo"]), "5f3a0000000000000000000000000001");
    let ran = import(&server, "users.tsv", USERS, &[]);
    assert_eq!((ran.code, &*ran.stderr), (0, "users.tsv, line 7 was taken for a footer\n"));
    let kim = json!({
        "id": id, "name": "\"Kim\" Roe", "aliases": ["kim@studio.example"], "accessLevel": "standard", "groups": ["creative"],
    });
    assert_eq!(stored(&server, id), kim);

    succeeded(import(&server, "a", "id,name,license\nf00d,Standard,light", &[]));
    says(
        &import(&server, "a", USERS, &[]).stderr,
        &["\"Standard\" was taken for the name of the access level \"f00d\""],
    );
    assert_eq!(stored(&server, id)["accessLevel"], "f00d");

    succeeded(import(&server, "a", "id,name,kind\nother,creative,team", &[]));
    failed(import(&server, "a", USERS, &[]), "line 5: 2 groups are named \"Creative\": give an id");
    // A column of ids never goes by names.
    failed(
        import(&server, "a", "id,access_level,groups\nkim,light,Editors", &[]),
        "Did you mean Editors (editors)?",
    );
}

#[test]
fn a_report_of_projects_says_which_flags_it_needs() {
    let server = Server::start(&["--demo"]);
    let ran = import(&server, "a", PROJECTS, &[]);
    says(
        &ran.stderr,
        &[
            "--ignore-column \"Owner\"",
            "looks like projects",
            "--set kind=project",
            "--set storage=enterprise",
        ],
    );
    assert_eq!(ran.code, 2);

    let flags = ["--ignore-column", "owner", "--set", "kind=PROJ", "--set", "storage=enterprise"];
    succeeded(import(&server, "a", format!("Projects\n{PROJECTS}Total: 1,,,\n"), &flags));
    let launch = json!({"id": "p9", "kind": "KIND_PROJECT", "name": "Launch", "parent": "campaigns", "storage": "STORAGE_ENTERPRISE"});
    assert_eq!(stored(&server, "p9"), launch);
    assert!(stored(&server, "Total: 1").is_null());

    let renamed = ["--column", "Nr=id", "--column", "Aktiv=Is Active", "--set", "access_level=light"];
    succeeded(import(&server, "a", "Nr;Aktiv\nu7;FALSCH", &renamed));
    assert_eq!(stored(&server, "u7"), json!({"id": "u7", "accessLevel": "light", "deactivated": true}));
    succeeded(import(&server, "a", "ID,Name\nt7,Crew", &["--set", "kind=team"]));
    assert_eq!(stored(&server, "t7")["kind"], "GROUP_KIND_TEAM");
}

#[test]
fn a_flag_that_does_nothing_is_refused() {
    let server = Server::start(&["--demo"]);
    for flag in [
        ["--ignore-column", "Ownr"],
        ["--column", "Ownr=name"],
        ["--set", "knd=task"],
        ["--set", "kind=role"],
    ] {
        failed(import(&server, "a", "id,kind\ncrew,team", &flag), "does nothing");
    }
    failed(import(&server, "a", "id,kind\ncrew,team", &["--set", "kind"]), "FIELD=VALUE");
}

#[test]
fn labels_and_api_names_are_read_in_their_own_sense() {
    let user =
        |deactivated| json!({"putUser": {"id": "u", "accessLevel": "light", "deactivated": deactivated}});
    let task = |parent, off| json!({"putObject": {"id": "t", "kind": "KIND_TASK", "parent": parent, "inheritanceOff": off}});
    for (table, expected) in [
        ("ID,Access Level,Activated\nu,light,true", user(false)),
        ("ID,accessLevelID,isActive\nu,light,false", user(true)),
        ("ID,Kind,Inheritance,Parent\nt,Task,false,p", task("p", true)),
        ("ID,Kind,Inheritance,Parent\nt,Task,On,p", task("p", false)),
        ("ID,objCode,projectID,parentID\nt,TASK,p,above", task("above", false)),
        ("ID,objCode,Parent: ID,Project: ID,Portfolio: ID\nt,TASK,,p,o", task("p", false)),
        ("ID,objCode\no,PORT", json!({"putObject": {"id": "o", "kind": "KIND_PORTFOLIO"}})),
        (
            "ID,Name,Kind\ng,Designer,Job Role",
            json!({"putGroup": {"id": "g", "name": "Designer", "kind": "GROUP_KIND_ROLE"}}),
        ),
        (
            "ID,emailAddr,eauthUserID,accessLevel:name,homeGroupID,roleID\nu,a@b,ims,System Administrator,g,r",
            json!({"putUser": {"id": "u", "aliases": ["a@b", "ims"], "accessLevel": "system-administrator", "groups": ["g", "r"]}}),
        ),
        (
            "securityObjID,accessorID,coreAction,forbiddenActions\no,u,LIMITED_EDIT,ADD_DOCUMENTS",
            json!({"share": {"object": "o", "principal": "u", "level": "LEVEL_CONTRIBUTE", "withheld": ["ACTION_ADD_DOCUMENT"]}}),
        ),
    ] {
        assert_eq!(parse("a.csv", table).unwrap().as_slice(), from_json([expected]), "{table}");
    }
}

#[test]
fn a_footer_is_passed_over_but_never_a_row() {
    let table = "id,access_level\na,light\n";
    for (rest, updates) in [
        ("Total,1\n", 1),
        ("1,Grand total:\n", 1),
        ("\nFor internal use only\nExported on Dec 21, 2026\n", 1),
        ("Page 1 of 2\nid,access_level\nb,light\nPage 2 of 2\n", 2),
        ("total,light\n", 2),
        ("Page layout,7\n", 2),
        ("page,5f3a0000000000000000000000000001\n", 2),
        ("\nb c,light\n", 2),
    ] {
        assert_eq!(parse("a.csv", format!("{table}{rest}")).unwrap().as_slice().len(), updates, "{rest}");
    }
}
