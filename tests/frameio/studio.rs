//! A small organisation, on which a server and Frame.io agree.

use serde_json::{Value, json};

use crate::{
    stand_in::{Account, FrameIo, LINKED, email, ims_id, urn},
    support::Server,
};

pub fn user(id: &str, groups: &[&str]) -> Value {
    json!({"putUser": {"id": id, "accessLevel": "standard", "groups": groups, "aliases": [ims_id(id), email(id)]}})
}

pub fn object(id: &str, kind: &str, parent: &str) -> Value {
    let storage = (kind == "PROJECT").then_some("STORAGE_ENTERPRISE");
    json!({"putObject": {"id": id, "name": id, "kind": format!("KIND_{kind}"), "parent": parent, "storage": storage}})
}

/// Gives an object the storage id of the thing that has this name in Frame.io.
pub fn alias(object: &str, name: &str) -> Value {
    json!({"setAliases": {"object": object, "aliases": [urn(name)]}})
}

pub fn share(object: &str, principal: &str, level: &str) -> Value {
    json!({"share": {"object": object, "principal": principal, "level": format!("LEVEL_{level}")}})
}

pub fn unshare(object: &str, principal: &str) -> Value {
    json!({"unshare": {"object": object, "principal": principal}})
}

pub fn account() -> Account {
    let mut account = Account::default();
    for name in ["editor", "viewer", "tasker", "outsider"] {
        account.add_user(name);
    }
    account.add("project", "Launch", LINKED);
    account.add("file", "Brief.pdf", "Launch");
    account.add("folder", "Shoot", "Launch");
    account.add("folder", "Raw", "Shoot");
    account.add("version_stack", "Cut", "Shoot");
    account.add("file", "Cut v1.mp4", "Cut");
    account.add("file", "Cut v2.mp4", "Cut");
    account.grant("Launch", "editor", "editor");
    account.grant("Launch", "viewer", "commenter");
    account.grant("Shoot", "tasker", "editor");
    account
}

pub struct Studio {
    pub frameio: FrameIo,
    pub server: Server,
}

impl Studio {
    pub fn new() -> Self {
        let studio = Self { frameio: FrameIo::start(account()), server: Server::start(&["--in-memory"]) };
        studio.apply([
            user("editor", &[]),
            user("viewer", &[]),
            user("tasker", &[]),
            user("outsider", &[]),
            object("launch", "PROJECT", ""),
            object("brief", "DOCUMENT", "launch"),
            object("shoot", "TASK", "launch"),
            object("shoot-files", "FOLDER", "shoot"),
            object("raw", "FOLDER", "shoot-files"),
            object("cut", "DOCUMENT", "shoot-files"),
            alias("launch", "Launch"),
            alias("brief", "Brief.pdf"),
            alias("shoot-files", "Shoot"),
            alias("raw", "Raw"),
            alias("cut", "Cut"),
            share("launch", "editor", "MANAGE"),
            share("launch", "viewer", "VIEW"),
            share("shoot", "tasker", "CONTRIBUTE"),
        ]);
        studio
    }

    #[track_caller]
    pub fn apply(&self, updates: impl IntoIterator<Item = Value>) {
        self.frameio.block_on(self.server.apply(updates.into_iter().collect())).unwrap();
    }
}
