//! What the account holds, and its records as the API writes them. Things are named here, and have UUIDs there.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

pub const ACCOUNT: &str = "Studio";
pub const ORGANISATION: &str = "0A1B2C3D4E5F60718293A4B5@AdobeOrg";
pub const LINKED: &str = "Workfront Linked Projects";
const TIME: &str = "2026-01-05T09:00:00.000000Z";

pub fn uuid(name: &str) -> String {
    let hex = format!("{:x}", Sha256::digest(name));
    format!("{}-{}-4{}-8{}-{}", &hex[..8], &hex[8..12], &hex[13..16], &hex[17..20], &hex[20..32])
}

/// The storage id of a name. It has nothing in common with the UUID.
pub fn urn(name: &str) -> String {
    format!("urn:aaid:sc:US:{}", uuid(&format!("storage {name}")))
}

pub fn email(name: &str) -> String {
    format!("{name}@studio.example")
}

pub fn ims_id(name: &str) -> String {
    format!("{}@0A1B2C3D4E5F6071495FA0.e", uuid(name).replace('-', "")[8..].to_uppercase())
}

pub struct User {
    pub name: String,
    pub email: String,
    pub adobe_user_id: Option<String>,
    pub account_role: Option<&'static str>,
    pub invited: bool,
    pub active: bool,
}

/// A project, folder, file or version stack.
pub struct Item {
    pub kind: &'static str,
    pub name: String,
    /// A project's workspace. What is in a project's root folder names the project.
    pub parent: String,
    pub adobe_id: Option<String>,
    pub restricted: bool,
}

#[derive(Default)]
pub struct Account {
    pub users: Vec<User>,
    pub items: Vec<Item>,
    /// The workspace, project or folder; the user; the role.
    pub roles: Vec<(String, String, &'static str)>,
    /// The project, and the link's record.
    pub share_links: Vec<(String, Value)>,
    /// Unconfirmed: whether a list of roles repeats those from above.
    pub lists_inherited_roles: bool,
}

impl Account {
    pub fn add_user(&mut self, name: &str) -> &mut User {
        let (email, adobe_user_id) = (email(name), Some(ims_id(name)));
        let account_role = Some("member");
        self.users.push(User {
            name: name.into(),
            email,
            adobe_user_id,
            account_role,
            invited: false,
            active: true,
        });
        self.user(name)
    }

    pub fn user(&mut self, name: &str) -> &mut User {
        self.users.iter_mut().find(|user| user.name == name).unwrap()
    }

    pub fn add(&mut self, kind: &'static str, name: &str, parent: &str) -> &mut Item {
        let adobe_id = Some(urn(name));
        self.items.push(Item { kind, name: name.into(), parent: parent.into(), adobe_id, restricted: false });
        self.item(name)
    }

    pub fn item(&mut self, name: &str) -> &mut Item {
        self.items.iter_mut().find(|item| item.name == name).unwrap()
    }

    pub fn revoke(&mut self, place: &str, user: &str) {
        self.roles.retain(|(on, whose, _)| (&**on, &**whose) != (place, user));
    }

    pub fn grant(&mut self, place: &str, user: &str, role: &'static str) {
        self.revoke(place, user);
        self.roles.push((place.into(), user.into(), role));
    }

    /// A public link that is switched on.
    pub fn add_share_link(&mut self, project: &str, name: &str) -> &mut Value {
        let link = json!({
            "id": uuid(name), "name": name, "collection_id": uuid("collection"), "access": "public",
            "enabled": true, "expiration": null, "commenting_enabled": true, "downloading_enabled": true,
            "passphrase": null, "short_url": "https://links.example/hush-link", "created_at": TIME, "updated_at": TIME,
        });
        self.share_links.push((project.into(), link));
        &mut self.share_links.last_mut().unwrap().1
    }

    /// What a path below the account gives: a record, or an array for a list.
    pub(super) fn get(&self, path: &[&str], include_deactivated: bool) -> Option<Value> {
        let find =
            |kind: &str, id: &str| self.items.iter().find(|item| item.kind == kind && uuid(&item.name) == id);
        let folder = |id: &str| {
            let root_of = self.items.iter().find(|item| item.kind == "project" && root_id(item) == id);
            root_of.or_else(|| find("folder", id))
        };
        let users = self.users.iter().filter(|user| user.active || include_deactivated);
        let roles = |place: &str| -> Value {
            users.clone().filter_map(|user| Some(member(user, Some(self.role(place, user)?)))).collect()
        };
        let records = |keep: &dyn Fn(&Item) -> bool| -> Value {
            self.items.iter().filter(|item| keep(item)).map(|item| self.record(item)).collect()
        };
        Some(match path {
            ["users"] => users.clone().map(|user| member(user, user.account_role)).collect(),
            ["projects"] => records(&|item| item.kind == "project"),
            ["workspaces", id, "users"] => roles(
                &self.items.iter().find(|item| item.kind == "project" && uuid(&item.parent) == *id)?.parent,
            ),
            ["projects", id, "users"] => roles(&find("project", id)?.name),
            ["projects", id, "shares"] => {
                let project = &find("project", id)?.name;
                self.share_links
                    .iter()
                    .filter(|(of, _)| of == project)
                    .map(|(_, link)| link.clone())
                    .collect()
            }
            ["folders", id, "users"] => roles(&folder(id)?.name),
            ["folders", id, list @ ("folders" | "children")] => {
                let parent = &folder(id)?.name;
                records(&|item| item.parent == *parent && (*list == "children" || item.kind == "folder"))
            }
            ["folders", id] => self.record(find("folder", id)?),
            ["files", id] => self.record(find("file", id)?),
            ["version_stacks", id] => self.record(find("version_stack", id)?),
            _ => return None,
        })
    }

    fn named(&self, name: &str) -> Option<&Item> {
        self.items.iter().find(|item| item.name == name)
    }

    fn role(&self, place: &str, user: &User) -> Option<&'static str> {
        let own =
            self.roles.iter().find(|(on, whose, _)| on == place && *whose == user.name).map(|role| role.2);
        if !self.lists_inherited_roles {
            return own;
        }
        let administrator = user.account_role.filter(|role| ["owner", "admin"].contains(role));
        let above = || self.role(&self.named(place).filter(|item| !item.restricted)?.parent, user);
        administrator.or(own).or_else(above)
    }

    fn record(&self, item: &Item) -> Value {
        let mut record = json!({
            "id": uuid(&item.name), "name": item.name, "created_at": TIME, "updated_at": TIME,
            "view_url": "https://app.example/view",
        });
        // An optional field may be null or left out: projects do the one and assets the other.
        if item.adobe_id.is_some() || item.kind == "project" {
            record["adobe_id"] = json!(item.adobe_id);
        }
        if let Some(parent) = self.named(&item.parent) {
            let project =
                std::iter::successors(Some(parent), |above| self.named(&above.parent)).last().unwrap();
            record["type"] = json!(item.kind);
            record["project_id"] = json!(uuid(&project.name));
            record["parent_id"] =
                json!(if parent.kind == "project" { root_id(parent) } else { uuid(&parent.name) });
        }
        let own = match item.kind {
            "project" => json!({
                "workspace_id": uuid(&item.parent), "root_folder_id": root_id(item), "restricted": item.restricted,
                "status": "active", "storage": 0,
            }),
            "folder" => json!({"restricted": item.restricted, "cover_file_id": null}),
            "file" => json!({"file_size": 1024, "media_type": "video/mp4", "status": "transcoded"}),
            _ => {
                json!({"head_version": self.record(self.items.iter().rfind(|file| file.parent == item.name).unwrap())})
            }
        };
        record.as_object_mut().unwrap().extend(own.as_object().unwrap().clone());
        record
    }
}

pub(super) fn account_record(name: &str) -> Value {
    json!({
        "id": uuid(name), "display_name": name, "adobe_id": (name == ACCOUNT).then_some(ORGANISATION),
        "roles": ["admin"], "storage_usage": 0, "created_at": TIME, "updated_at": TIME,
    })
}

fn root_id(project: &Item) -> String {
    uuid(&format!("root of {}", project.name))
}

fn member(user: &User, role: Option<&str>) -> Value {
    json!({"role": role, "user": {
        "id": (!user.invited).then(|| uuid(&user.name)), "email": user.email, "adobe_user_id": user.adobe_user_id,
        "name": (!user.invited).then_some(&user.name), "active": (!user.invited).then_some(user.active),
        "avatar_url": null,
    }})
}
