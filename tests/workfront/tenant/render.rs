//! A row as the API writes it.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::Serialize;
use serde_json::{Value, json};

use super::{
    CUSTOMER_ID,
    data::{Data, Row, Rule},
    truth::Reaching,
};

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
                None if field == "accessRules" => self.rules(data, id, members),
                None => self.derived(data, field, &lineage),
            }
        }
        self.close("},");
    }

    fn derived(&mut self, data: &Data, field: &str, lineage: &[(&str, &Row)]) {
        let ((id, row), above) = (lineage[0], &lineage[1..]);
        let parent = |code: &str| above.first().filter(|(_, row)| row.code == code).map(|(id, _)| *id);
        let anchor = above.iter().find(|(_, row)| row.code != "DOCFDR");
        // A folder names only the object that it is on. The rest name every container above them.
        let link = |code: &str| match row.code {
            "DOCFDR" => anchor.filter(|(_, row)| row.code == code).map(|(id, _)| *id),
            _ => above.iter().find(|(_, row)| row.code == code).map(|(id, _)| *id),
        };
        let open = data.unconfirmed;
        let flag = |is_set: bool| (is_set || !open.flags_are_null).then_some(is_set);
        let groups =
            |code: &'static str| row.groups.iter().filter(move |group| data.rows[*group].code == code);
        let members = |code, field: &str| groups(code).map(|id| json!({field: id})).collect::<Value>();
        let own_folder = || {
            let (container, _) = lineage.iter().find(|(_, row)| row.is_container())?;
            Some((*container, format!("{container}-files")))
                .filter(|(_, folder)| data.rows.contains_key(folder))
        };
        match field {
            "name" => self.entry(field, &row.name),
            "lastUpdateDate" | "lastModDate" => {
                self.entry(field, Timestamp::from_second(row.updated).unwrap().strftime(DATE).to_string());
            }
            "parentID" => {
                let on_item = row.code == "DOCFDR" && parent("TASK").or(parent("OPTASK")).is_some();
                match own_folder().filter(|_| on_item && open.item_folders_have_a_parent) {
                    Some((_, folder)) if data.is_enterprise(id) => self.entry(field, folder),
                    _ => self.entry(field, parent(row.code)),
                }
            }
            "sourceTaskID" => self.entry(field, parent("TASK")),
            "portfolioID" => self.entry(field, link("PORT")),
            "programID" => self.entry(field, link("PRGM")),
            "projectID" => self.entry(field, link("PROJ")),
            "templateID" => self.entry(field, link("TMPL")),
            "templateTaskID" => self.entry(field, link("TTSK")),
            "taskID" => self.entry(field, link("TASK")),
            "issueID" => self.entry(field, link("OPTASK")),
            "userID" => self.entry(field, link("USER")),
            "objID" => self.entry(field, anchor.map(|(id, _)| id)),
            "docObjCode" => self.entry(field, anchor.map(|(_, row)| row.code)),
            "ownerID" => self.entry(field, &row.owner),
            "currentVersionID" => self.entry(field, format!("{id}-v1")),
            "folders" => {
                let folders = parent("DOCFDR").into_iter().chain(row.also_in.iter().map(String::as_str));
                let folders: Vec<Value> = folders.map(|id| json!({"ID": id, "objCode": "DOCFDR"})).collect();
                self.objects += folders.len();
                self.entry(field, folders);
            }
            "accessorIDs" => {
                let ids: BTreeSet<_> = listed(data, id).into_iter().map(|(_, rule)| &rule.accessor).collect();
                self.entry(field, ids);
            }
            "esmID" => {
                let shared = own_folder().filter(|(_, folder)| folder == id && open.own_folder_shares_its_id);
                let named = shared.map_or(id, |(container, _)| container);
                self.entry(field, data.is_enterprise(id).then(|| format!("urn:esm:{named}")));
            }
            "isCscProject" | "isEsmDocStorageEnabled" => {
                let decides = (field == "isCscProject") == open.csc_flag_decides || row.code == "TMPL";
                self.entry(field, flag(row.enterprise != (open.flags_disagree && !decides)));
            }
            "isEsmAsset" | "isEsmFolder" => self.entry(field, flag(data.is_enterprise(id))),
            "isPrivate" => self.entry(field, open.every_document_is_private || row.inheritance_off),
            "isHelpDesk" | "isPublic" => self.entry(field, false),
            "companyID" => self.entry(field, groups("CMPY").next()),
            "homeGroupID" => self.entry(field, groups("GROUP").next()),
            "homeTeamID" => self.entry(field, groups("TEAMOB").next()),
            "roleID" => self.entry(field, groups("ROLE").next()),
            "userGroups" => self.entry(field, members("GROUP", "groupID")),
            "teams" => self.entry(field, members("TEAMOB", "ID")),
            "userRoles" => self.entry(field, members("ROLE", "roleID")),
            _ => self.entry(field, ()),
        }
    }

    /// Its own rules and the inherited ones, side by side.
    fn rules(&mut self, data: &Data, id: &str, fields: &[String]) {
        let (row, open) = (&data.rows[id], data.unconfirmed);
        let everyone = (row.system_wide && open.system_wide_is_a_rule).then(|| Rule {
            accessor: CUSTOMER_ID.to_owned(),
            accessor_code: "CUST",
            core_action: "VIEW",
            forbidden: Vec::new(),
        });
        self.raw("\"accessRules\":[");
        for (holder, rule) in listed(data, id).into_iter().chain(everyone.iter().map(|rule| (id, rule))) {
            let is_inherited = holder != id;
            let is_unnamed = open.folders_are_not_named && data.rows[holder].code == "DOCFDR";
            let ancestor = is_inherited.then(|| if is_unnamed { data.anchor(id).0 } else { holder });
            let is_raised = open.contribute_is_listed_as_manage && row.code == "DOCU" && is_inherited;
            self.objects += 1;
            self.raw("{\"objCode\":\"ACSRUL\",");
            for field in fields {
                match field.as_str() {
                    "accessorID" => self.entry(field, &rule.accessor),
                    "accessorObjCode" => self.entry(field, rule.accessor_code),
                    "coreAction" if is_raised && rule.core_action == "LIMITED_EDIT" => {
                        self.entry(field, "DELETE")
                    }
                    "coreAction" => self.entry(field, rule.core_action),
                    "forbiddenActions" => self.entry(field, &rule.forbidden),
                    "secondaryActions" => self.entry(field, [(); 0]),
                    "isInherited" => self.entry(field, is_inherited),
                    "ancestorID" => self.entry(field, ancestor),
                    "ancestorObjCode" => self.entry(field, ancestor.map(|id| data.rows[id].code)),
                    _ => {}
                }
            }
            self.close("},");
        }
        self.close("],");
    }
}

/// Those of the rules that reach an object which the API shows.
fn listed<'a>(data: &'a Data, id: &str) -> Vec<Reaching<'a>> {
    let (open, mut rules) = (data.unconfirmed, data.reaching(id));
    let is_enterprise_content = data.rows[id].is_content() && data.is_enterprise(id);
    rules.retain(|(holder, rule)| {
        let is_hidden_here = open.enterprise_lists_are_empty
            || (open.higher_tasks_are_not_listed && data.is_from_higher_task(id, holder));
        !((is_enterprise_content && is_hidden_here)
            || (open.company_rules_are_hidden && rule.accessor_code == "CMPY"))
    });
    rules
}
