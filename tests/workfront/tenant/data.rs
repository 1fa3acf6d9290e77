//! What the tenant holds. It is filled and changed by the model's updates.

use std::collections::{HashMap, HashSet};

use jiff::Timestamp;
use serde_json::{Value, json};
use sidegate::model::{Action, Grant, GroupKind, Kind, Level, Storage, Update, User};

use super::Unconfirmed;

/// No source gives these two codes, so they are made up.
pub const WORK_LICENSE: &str = "T";
pub const NEVER_INHERIT: &str = "NIDA";

#[derive(Default)]
pub struct Row {
    pub code: &'static str,
    pub name: String,
    pub parent: Option<String>,
    /// Folders that show a document, besides its parent.
    pub also_in: Vec<String>,
    /// Of a container. Its own folder, if it has one, is `<id>-files`.
    pub enterprise: bool,
    /// A portfolio or program whose content stays on legacy storage.
    pub converted: bool,
    pub inheritance_off: bool,
    /// Accessors whose rules above did not reach it, though it inherits.
    pub lacks: Vec<String>,
    pub rules: Vec<Rule>,
    pub system_wide: bool,
    pub owner: Option<String>,
    /// A user's groups, teams, roles and company.
    pub groups: Vec<String>,
    /// Fields that are stored and not worked out. They win, so a test can make any field odd.
    pub stored: Vec<(&'static str, Value)>,
    pub updated: i64,
}

impl Row {
    pub fn is_container(&self) -> bool {
        matches!(self.code, "PORT" | "PRGM" | "PROJ" | "TMPL")
    }

    pub fn is_content(&self) -> bool {
        matches!(self.code, "DOCFDR" | "DOCU")
    }

    pub fn field(&self, name: &str) -> &Value {
        self.stored.iter().find(|(own, _)| *own == name).map_or(&Value::Null, |(_, value)| value)
    }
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
    pub unconfirmed: Unconfirmed,
    /// Each type's ids in order, until one of that type comes or goes.
    order: HashMap<&'static str, Vec<String>>,
}

impl Data {
    /// Users may have the levels `system-administrator`, `standard`, `work`, `light`, `contributor` and `external`.
    pub fn new(updates: impl IntoIterator<Item = Update>) -> Self {
        let mut data = Self::default();
        let levels = [
            ("system-administrator", "F", ""),
            ("standard", "F", "PORT PRGM PROJ TMPL TASK OPTASK DOCU"),
            ("work", WORK_LICENSE, "PORT:VIEW PRGM:VIEW PROJ:LIMITED_EDIT TASK OPTASK DOCU"),
            ("light", "C", "PROJ:VIEW TASK:VIEW OPTASK DOCU"),
            ("contributor", "R", "PORT:VIEW PRGM:VIEW PROJ:VIEW TASK:VIEW OPTASK OPTASK:ADD DOCU"),
            ("external", "X", "DOCU:VIEW"),
        ];
        levels.into_iter().for_each(|(name, license, rows)| data.put_level(name, license, rows));
        data.set("level-system-administrator", "isAdmin", json!(true));
        updates.into_iter().for_each(|update| data.apply(update));
        data
    }

    pub fn apply(&mut self, update: Update) {
        match update {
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
                let was_legacy = self.rows.get(&object.id).is_some_and(|row| !row.enterprise);
                let row = self.put(&object.id, code_of(object.kind), object.name);
                (row.parent, row.inheritance_off) = (object.parent, object.inheritance_off);
                let enterprise = object.storage == Some(Storage::Enterprise);
                row.converted |= was_legacy && enterprise && matches!(row.code, "PORT" | "PRGM");
                (row.enterprise, row.system_wide) = (enterprise, object.system_wide);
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
        if self.unconfirmed.changes_are_dated {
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
        for row in self.rows.values_mut() {
            row.rules.retain(|rule| !gone.contains(&rule.accessor));
            row.also_in.retain(|folder| !gone.contains(folder));
            row.groups.retain(|group| !gone.contains(group));
        }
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
        self.edit(object).rules.retain(|rule| rule.accessor != grant.principal);
        self.add_rule(object, &grant.principal, core_action, &withheld.collect::<Vec<_>>());
    }

    /// Leaves any other rule for the accessor in place.
    pub fn add_rule(
        &mut self,
        object: &str,
        accessor: &str,
        core_action: &'static str,
        forbidden: &[&'static str],
    ) {
        let (accessor_code, forbidden) = (self.rows[accessor].code, forbidden.to_vec());
        self.edit(object).rules.push(Rule {
            accessor: accessor.to_owned(),
            accessor_code,
            core_action,
            forbidden,
        });
    }

    pub fn put_legacy_approval(&mut self, id: &str, document: &str, approver: &str, is_decided: bool) {
        let status = match (self.unconfirmed.short_statuses, is_decided) {
            (true, true) => "AD",
            (true, false) => "AA",
            (false, true) => "APPROVED",
            (false, false) => "NEW",
        };
        self.put(id, "DOCAPL", String::new()).stored =
            vec![("documentID", json!(document)), ("approverID", json!(approver)), ("status", json!(status))];
    }

    /// Puts `level-<name>`. Each of `rows` is `objCode[:coreAction[:forbidden action...]]`, by default `DELETE`.
    pub fn put_level(&mut self, name: &str, license: &str, rows: &str) {
        let permissions = rows.split_whitespace().map(|row| {
            let mut parts = row.split(':');
            let (code, action) = (parts.next(), parts.next().unwrap_or("DELETE"));
            json!({"objObjCode": code, "coreAction": action, "forbiddenActions": parts.collect::<Value>()})
        });
        self.put(&format!("level-{name}"), "ACSLVL", name.to_owned()).stored = vec![
            ("isAdmin", json!(false)),
            ("licenseType", json!(license)),
            ("accessRestrictions", json!(["AIOFF"])),
            ("accessLevelPermissions", permissions.collect()),
        ];
    }

    fn put_user(&mut self, user: User) {
        let row = self.put(&user.id, "USER", user.name);
        row.groups = user.groups;
        row.stored = vec![
            ("isActive", json!(!user.deactivated)),
            ("emailAddr", json!(user.aliases.first())),
            ("eauthUserID", json!(user.aliases.get(1))),
            ("accessLevelID", json!(format!("level-{}", user.access_level))),
        ];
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
