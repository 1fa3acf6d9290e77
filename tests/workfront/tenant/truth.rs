//! The hidden truth: which rules reach an object, and what a user may therefore do.
//!
//! The API shows only part of it. It follows Adobe's tables, and uses no code of Sidegate's.

use serde_json::Value;

use super::data::{Data, NEVER_INHERIT, Row, Rule, WORK_LICENSE};

/// A rule, and the object that it was set on.
pub type Reaching<'a> = (&'a str, &'a Rule);

impl Data {
    /// An object's own rules, then those that it inherits.
    pub fn reaching<'a>(&'a self, id: &str) -> Vec<Reaching<'a>> {
        self.reaching_within(id, 40)
    }

    /// `depth` cuts short a cycle that a test made.
    fn reaching_within<'a>(&'a self, id: &str, depth: usize) -> Vec<Reaching<'a>> {
        let Some((id, row)) = self.rows.get_key_value(id).filter(|_| depth > 0) else { return Vec::new() };
        let mut found: Vec<Reaching<'a>> = row.rules.iter().map(|rule| (id.as_str(), rule)).collect();
        if row.inheritance_off {
            return found;
        }
        // A folder of another object passes nothing on.
        let counts = |folder: &&String| {
            self.unconfirmed.every_folder_counts && self.anchor(folder).0 == self.anchor(id).0
        };
        for above in row.parent.iter().chain(row.also_in.iter().filter(counts)) {
            let mut passed = self.reaching_within(above, depth - 1);
            passed.retain(|(_, rule)| !row.lacks.contains(&rule.accessor));
            found.extend(passed);
        }
        found
    }

    /// The first object at or above this one that is no folder or document.
    pub fn anchor<'a>(&'a self, id: &str) -> (&'a str, &'a Row) {
        let mut lineage = self.lineage(id);
        let own = lineage.next().unwrap();
        [own].into_iter().chain(lineage).find(|(_, row)| !row.is_content()).unwrap_or(own)
    }

    pub fn is_enterprise(&self, id: &str) -> bool {
        let container = self.lineage(id).find(|(_, row)| row.is_container());
        container.is_some_and(|(_, row)| row.enterprise && !(row.converted && self.rows[id].is_content()))
    }

    /// Whether a rule is on a task above the object's own work item.
    pub fn is_from_higher_task(&self, id: &str, holder: &str) -> bool {
        self.rows[holder].code == "TASK" && holder != self.anchor(id).0
    }

    /// The action and the app are spelt as in the docs. Approvals are not taken into account.
    pub fn allows(&self, user: &str, action: &str, id: &str, app: &str) -> bool {
        let (Some(person), Some(row)) = (self.rows.get(user), self.rows.get(id)) else { return false };
        let (enterprise, content) = (self.is_enterprise(id), row.is_content());
        let exists = match action {
            "view_thumbnail" => row.code == "DOCU",
            "comment" => row.code != "DOCFDR",
            "download" => content,
            "add_document" => row.code != "DOCU",
            "contribute" => matches!(row.code, "PROJ" | "TASK" | "OPTASK"),
            "share" => row.code != "TTSK",
            other => other != "approve",
        };
        let offered = app == "workfront"
            || content
            || action == "add_document"
            || (action == "view_name" && row.is_container());
        if person.field("isActive") != true || !exists || !offered {
            return false;
        }
        let level = &self.rows[person.field("accessLevelID").as_str().unwrap()];
        let by_shares_alone = enterprise && app != "workfront";
        if by_shares_alone {
            if action == "share" && app != "frame_io" {
                return false;
            }
        } else {
            let reaches_anchor = !(enterprise && content) || level.permits("view", self.anchor(id).1.code);
            if (action == "share" && enterprise && content)
                || !reaches_anchor
                || !level.permits(action, row.code)
            {
                return false;
            }
            if level.field("isAdmin") == true {
                return true;
            }
        }

        let needed = match action {
            "edit" | "move" | "delete" if !content => 3,
            "edit" | "move" | "delete" | "contribute" => 2,
            "share" | "add_document" if by_shares_alone => 2,
            "download" if by_shares_alone && app == "frame_io" => 2,
            _ => 1,
        };
        let never_inherits =
            level.field("accessRestrictions").as_array().unwrap().contains(&NEVER_INHERIT.into());
        let counts = |holder: &str| match row.code {
            "DOCU" if never_inherits && !enterprise => holder == id,
            _ => {
                !(enterprise && (content || action == "add_document") && self.is_from_higher_task(id, holder))
            }
        };
        let holds = self.principals_of(user);
        let by_rule = self.reaching(id).into_iter().any(|(holder, rule)| {
            let gives =
                strength(rule.core_action) >= needed && !forbids(rule.core_action, &rule.forbidden, action);
            gives && counts(holder) && holds.contains(&rule.accessor.as_str())
        });
        by_rule || (self.unconfirmed.owners_manage && row.owner.as_deref() == Some(user))
    }

    fn principals_of<'a>(&'a self, user: &'a str) -> Vec<&'a str> {
        let groups = self.rows[user].groups.iter().flat_map(|group| self.lineage(group));
        groups.map(|(id, _)| id).chain([user]).collect()
    }
}

impl Row {
    /// Whether this access level, within its licence, permits an action on a type.
    fn permits(&self, action: &str, code: &str) -> bool {
        let code = match code {
            "TTSK" => "TMPL",
            "DOCFDR" => "DOCU",
            other => other,
        };
        let license = match self.field("licenseType").as_str().unwrap() {
            "F" => 'S',
            WORK_LICENSE => 'W',
            "C" => 'L',
            "R" => 'C',
            _ => 'X',
        };
        // Standard, Work, Light, Contributor, eXternal.
        let licensed = match (code, action) {
            ("TMPL", _) => "S",
            ("DOCU", "view" | "view_name" | "view_thumbnail" | "download") => "SWLCX",
            ("DOCU" | "OPTASK", _) | (_, "view" | "view_name" | "add_document") => "SWLC",
            ("PORT" | "PRGM", "comment") => "SWL",
            (_, "comment") => "SWLC",
            ("TASK", _) | ("PROJ", "share" | "contribute") => "SW",
            _ => "S",
        };
        if self.field("isAdmin") == true {
            return true;
        }
        let has = |code: &str, needed: u8, action: &str| {
            let rows = self.field("accessLevelPermissions").as_array().unwrap().iter();
            rows.filter(|row| row["objObjCode"] == code).any(|row| {
                let core_action = row["coreAction"].as_str().unwrap();
                let forbidden = row["forbiddenActions"].as_array().unwrap().iter().filter_map(Value::as_str);
                strength(core_action) >= needed
                    && !forbids(core_action, &forbidden.collect::<Vec<_>>(), action)
            })
        };
        let needed = match action {
            "edit" | "move" | "delete" => 3,
            "contribute" => 2,
            _ => 1,
        };
        licensed.contains(license)
            && has(code, needed, action)
            && (action != "add_document" || has("DOCU", 2, "edit"))
    }
}

fn strength(core_action: &str) -> u8 {
    match core_action {
        "VIEW" => 1,
        "LIMITED_EDIT" => 2,
        "EDIT" | "DELETE" => 3,
        _ => 0,
    }
}

fn forbids(core_action: &str, forbidden: &[&str], action: &str) -> bool {
    match action {
        "delete" => core_action == "EDIT",
        "download" => forbidden.contains(&"DOWNLOAD"),
        "share" => forbidden.contains(&"SHARE"),
        "add_document" => forbidden.contains(&"ADD_DOCUMENTS"),
        _ => false,
    }
}
