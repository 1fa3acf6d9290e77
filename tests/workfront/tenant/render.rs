//! A row as the API writes it.

use jiff::Timestamp;
use serde::Serialize;

use super::data::{Data, Row};

pub const DATE: &str = "%Y-%m-%dT%H:%M:%S:000%z";

/// A field asked for, with the fields of its members if it is a collection.
pub type Field = (String, Vec<String>);

#[derive(Default)]
pub struct Page {
    pub json: Vec<u8>,
    /// Nested ones too.
    pub objects: usize,
}

impl Page {
    pub fn raw(&mut self, text: &str) {
        self.json.extend_from_slice(text.as_bytes());
    }

    /// Closes a list or an object whose every entry ends in a comma.
    pub fn close(&mut self, end: &str) {
        self.json.pop_if(|last| *last == b',');
        self.raw(end);
    }

    fn entry(&mut self, name: &str, value: impl Serialize) {
        ["\"", name, "\":"].iter().for_each(|part| self.raw(part));
        serde_json::to_writer(&mut self.json, &value).unwrap();
        self.raw(",");
    }

    pub fn row(&mut self, data: &Data, id: &str, fields: &[Field]) {
        let lineage: Vec<_> = data.lineage(id).collect();
        let row = lineage[0].1;
        self.objects += 1;
        self.raw("{");
        self.entry("ID", id);
        self.entry("objCode", row.code);
        for (field, members) in fields.iter().filter(|(field, _)| field != "ID" && field != "objCode") {
            match row.stored.iter().find(|(name, _)| name == field) {
                Some((_, value)) => {
                    self.objects += value.as_array().filter(|_| !members.is_empty()).map_or(0, Vec::len);
                    self.entry(field, value);
                }
                None if field == "accessRules" => self.rules(&lineage, members),
                None => self.derived(field, &lineage),
            }
        }
        self.close("},");
    }

    fn derived(&mut self, field: &str, lineage: &[(&str, &Row)]) {
        let ((id, row), above) = (lineage[0], &lineage[1..]);
        let parent = |code: &str| above.first().filter(|(_, row)| row.code == code).map(|(id, _)| *id);
        let owner = above.iter().find(|(_, row)| row.code != "DOCFDR");
        // A folder names only the object that it is on. The rest name every container above them.
        let link = |code: &str| match row.code {
            "DOCFDR" => owner.filter(|(_, row)| row.code == code).map(|(id, _)| *id),
            _ => above.iter().find(|(_, row)| row.code == code).map(|(id, _)| *id),
        };
        let container = lineage.iter().find(|(_, row)| matches!(row.code, "PORT" | "PRGM" | "PROJ" | "TMPL"));
        let enterprise = container.is_some_and(|(_, row)| row.enterprise);
        match field {
            "name" => self.entry(field, &row.name),
            "lastUpdateDate" => {
                self.entry(field, Timestamp::from_second(row.updated).unwrap().strftime(DATE).to_string());
            }
            "parentID" => self.entry(field, parent(row.code)),
            "sourceTaskID" => self.entry(field, parent("TASK")),
            "portfolioID" => self.entry(field, link("PORT")),
            "programID" => self.entry(field, link("PRGM")),
            "projectID" => self.entry(field, link("PROJ")),
            "templateID" => self.entry(field, link("TMPL")),
            "templateTaskID" => self.entry(field, link("TTSK")),
            "taskID" => self.entry(field, link("TASK")),
            "issueID" => self.entry(field, link("OPTASK")),
            "userID" => self.entry(field, link("USER")),
            "objID" => self.entry(field, owner.map(|(id, _)| id)),
            "docObjCode" => self.entry(field, owner.map(|(_, row)| row.code)),
            "currentVersionID" => self.entry(field, format!("{id}-v1")),
            "folders" => {
                let folder = parent("DOCFDR").map(|id| serde_json::json!({"ID": id, "objCode": "DOCFDR"}));
                self.objects += folder.as_slice().len();
                self.entry(field, folder.as_slice());
            }
            "securityAncestorsDisabled" => self.entry(field, row.inheritance_off),
            "esmID" => self.entry(field, enterprise.then(|| format!("urn:esm:{id}"))),
            "isCscProject" | "isEsmDocStorageEnabled" | "isEsmAsset" | "isEsmFolder" => {
                self.entry(field, enterprise);
            }
            "isHelpDesk" | "isPublic" | "isPrivate" => self.entry(field, false),
            _ => self.entry(field, ()),
        }
    }

    /// Its own rules and the inherited ones, side by side. A parent task's are listed on all below it.
    fn rules(&mut self, lineage: &[(&str, &Row)], fields: &[String]) {
        self.raw("\"accessRules\":[");
        for (depth, (holder, row)) in lineage.iter().enumerate() {
            for rule in &row.rules {
                self.objects += 1;
                self.raw("{\"objCode\":\"ACSRUL\",");
                for field in fields {
                    match field.as_str() {
                        "accessorID" => self.entry(field, &rule.accessor),
                        "accessorObjCode" => self.entry(field, rule.accessor_code),
                        "coreAction" => self.entry(field, rule.core_action),
                        "forbiddenActions" => self.entry(field, &rule.forbidden),
                        "secondaryActions" => self.entry(field, [(); 0]),
                        "isInherited" => self.entry(field, depth > 0),
                        "ancestorID" => self.entry(field, (depth > 0).then_some(holder)),
                        "ancestorObjCode" => self.entry(field, (depth > 0).then_some(row.code)),
                        _ => {}
                    }
                }
                self.close("},");
            }
            if row.inheritance_off {
                break;
            }
        }
        self.close("],");
    }
}
