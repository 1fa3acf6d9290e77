//! What the tenant holds. It is filled and changed by the model's updates.

use std::collections::{HashMap, HashSet};

use jiff::Timestamp;
use serde_json::{Value, json};
use sidegate::model::{
    Access, AccessLevel, Action, Grant, GroupKind, Kind, Level, License, Storage, Update, User,
};

#[derive(Default)]
pub struct Row {
    pub code: &'static str,
    pub name: String,
    pub parent: Option<String>,
    /// Of a container.
    pub enterprise: bool,
    pub inheritance_off: bool,
    pub rules: Vec<Rule>,
    /// Fields that are stored and not worked out. They win, so a test can make any field odd.
    pub stored: Vec<(&'static str, Value)>,
    pub updated: i64,
}

pub struct Rule {
    pub accessor: String,
    pub accessor_code: &'static str,
    pub core_action: &'static str,
    pub forbidden: Vec<&'static str>,
}

#[derive(Default)]
pub struct Data {
    pub rows: HashMap<String, Row>,
    /// Unified approvals, by document version.
    pub unified: HashMap<String, Value>,
    /// `(objCode, field)`: what this tenant's API lacks.
    pub withdrawn: Vec<(&'static str, &'static str)>,
    /// Whether a change moves `lastUpdateDate`.
    pub stamps_changes: bool,
    /// Each type's ids in order, until one of that type comes or goes.
    order: HashMap<&'static str, Vec<String>>,
}

impl Data {
    pub fn new(updates: impl IntoIterator<Item = Update>) -> Self {
        let mut data = Self::default();
        let levels = AccessLevel::built_in().map(Update::PutAccessLevel);
        levels.into_iter().chain(updates).for_each(|update| data.apply(update));
        data
    }

    pub fn apply(&mut self, update: Update) {
        match update {
            Update::PutAccessLevel(level) => self.put_level(level),
            Update::PutUser(user) => self.put_user(user),
            Update::PutGroup(group) => {
                let code = match group.kind {
                    GroupKind::Group => "GROUP",
                    GroupKind::Team => "TEAMOB",
                    GroupKind::Role => "ROLE",
                    GroupKind::Company => "CMPY",
                };
                self.put(&group.id, code, group.name).parent = group.parent;
            }
            Update::PutObject(object) => {
                let row = self.put(&object.id, code_of(object.kind), object.name);
                (row.parent, row.inheritance_off) = (object.parent, object.inheritance_off);
                row.enterprise = object.storage == Some(Storage::Enterprise);
                if object.kind == Kind::Request {
                    row.stored = vec![("isHelpDesk", json!(true))];
                }
            }
            Update::MoveObject { id, parent } => self.edit(&id).parent = parent,
            Update::RenameObject { id, name } => self.edit(&id).name = name,
            Update::Share { object, grant } => self.share(&object, grant),
            Update::SetShares { object, grants } => {
                self.edit(&object).rules.clear();
                grants.into_iter().for_each(|grant| self.share(&object, grant));
            }
            Update::Unshare { object, principal, .. } => {
                self.edit(&object).rules.retain(|rule| rule.accessor != principal);
            }
            Update::PutApproval(approval) => self.put_unified(&approval),
            Update::DeleteObject(id) | Update::DeleteUser(id) | Update::DeleteGroup(id) => self.delete(&id),
            other => panic!("a tenant has no {other:?}"),
        }
    }

    pub fn put(&mut self, id: &str, code: &'static str, name: String) -> &mut Row {
        self.order.remove(code);
        let row = self.rows.entry(id.to_owned()).or_default();
        (row.code, row.name) = (code, name);
        self.edit(id)
    }

    pub fn edit(&mut self, id: &str) -> &mut Row {
        let row = self.rows.get_mut(id).unwrap();
        if self.stamps_changes {
            row.updated = Timestamp::now().as_second();
        }
        row
    }

    /// Makes a field answer with this value, whatever the rest says.
    pub fn set(&mut self, id: &str, field: &'static str, value: Value) {
        self.edit(id).stored.insert(0, (field, value));
    }

    pub fn delete(&mut self, id: &str) {
        let below = |other: &&String| self.lineage(other).any(|(above, _)| above == id);
        let gone: HashSet<String> = self.rows.keys().filter(below).cloned().collect();
        self.rows.retain(|id, _| !gone.contains(id));
        self.rows.values_mut().for_each(|row| row.rules.retain(|rule| rule.accessor != id));
        self.order.clear();
    }

    /// The row and those above it. A cycle made by a test is cut short.
    pub fn lineage<'a>(&'a self, id: &str) -> impl Iterator<Item = (&'a str, &'a Row)> + use<'a> {
        let above = |(_, row): &(&String, &Row)| self.rows.get_key_value(row.parent.as_ref()?);
        let rows = std::iter::successors(self.rows.get_key_value(id), above);
        rows.take(40).map(|(id, row)| (id.as_str(), row))
    }

    pub fn sort(&mut self, code: &str) {
        if !self.order.contains_key(code)
            && let Some(code) = self.rows.values().map(|row| row.code).find(|&own| own == code)
        {
            let rows = self.rows.iter().filter(|(_, row)| row.code == code);
            let mut ids: Vec<String> = rows.map(|(id, _)| id.clone()).collect();
            ids.sort_unstable();
            self.order.insert(code, ids);
        }
    }

    /// Call [`Self::sort`] first.
    pub fn sorted(&self, code: &str) -> &[String] {
        self.order.get(code).map_or(&[], Vec::as_slice)
    }

    fn share(&mut self, object: &str, grant: Grant) {
        let core_action = match grant.level {
            Level::View => "VIEW",
            Level::Contribute => "LIMITED_EDIT",
            Level::Manage => "DELETE",
        };
        let withheld = grant.withheld.iter().map(|action| match action {
            Action::Download => "DOWNLOAD",
            Action::Share => "SHARE",
            Action::AddDocument => "ADD_DOCUMENTS",
            other => panic!("a rule cannot forbid {other}"),
        });
        let (forbidden, accessor_code) = (withheld.collect(), self.rows[&grant.principal].code);
        let rules = &mut self.edit(object).rules;
        rules.retain(|rule| rule.accessor != grant.principal);
        rules.push(Rule { accessor: grant.principal, accessor_code, core_action, forbidden });
    }

    fn put_level(&mut self, level: AccessLevel) {
        let kinds = Kind::ALL.iter().filter(|kind| !matches!(kind, Kind::Request | Kind::Folder));
        let permissions = kinds.filter(|_| !level.admin).filter_map(|&kind| {
            let action = match level.settings.of(kind) {
                Access::None => return None,
                Access::View => "VIEW",
                Access::Edit => "DELETE",
            };
            Some(json!({"objObjCode": code_of(kind), "coreAction": action, "forbiddenActions": []}))
        });
        let license = match level.license {
            License::Standard => "F",
            License::Light => "C",
            License::Contributor => "R",
            License::External => "X",
            License::Work => "T",
        };
        self.put(&format!("level-{}", level.id), "ACSLVL", level.name.clone()).stored = vec![
            ("isAdmin", json!(level.admin)),
            ("licenseType", json!(license)),
            ("accessRestrictions", json!(["AIOFF"])),
            ("accessLevelPermissions", permissions.collect()),
        ];
    }

    fn put_user(&mut self, user: User) {
        let of = |code: &str| user.groups.iter().filter(|id| self.rows[*id].code == code).collect::<Vec<_>>();
        let listed = |code, field: &str| of(code).iter().map(|id| json!({field: id})).collect();
        let stored = vec![
            ("isActive", json!(!user.deactivated)),
            ("emailAddr", json!(user.aliases.first())),
            ("eauthUserID", json!(user.aliases.get(1))),
            ("accessLevelID", json!(format!("level-{}", user.access_level))),
            ("companyID", json!(of("CMPY").first())),
            ("homeGroupID", json!(of("GROUP").first())),
            ("homeTeamID", json!(of("TEAMOB").first())),
            ("roleID", json!(of("ROLE").first())),
            ("userGroups", listed("GROUP", "groupID")),
            ("teams", listed("TEAMOB", "ID")),
            ("roles", listed("ROLE", "ID")),
        ];
        self.put(&user.id, "USER", user.name).stored = stored;
    }
}

fn code_of(kind: Kind) -> &'static str {
    match kind {
        Kind::Portfolio => "PORT",
        Kind::Program => "PRGM",
        Kind::Project => "PROJ",
        Kind::Template => "TMPL",
        Kind::TemplateTask => "TTSK",
        Kind::Task => "TASK",
        Kind::Issue | Kind::Request => "OPTASK",
        Kind::Folder => "DOCFDR",
        Kind::Document => "DOCU",
    }
}
