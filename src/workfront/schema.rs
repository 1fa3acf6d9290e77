//! Workfront's object types, and the fields that are read of each.

use std::{collections::BTreeMap, fmt};

use anyhow::{Result, ensure};
use serde::Deserialize;
use serde_json::Value;

use super::mapping::codes;

/// In the order in which they are read: what others refer to comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[rustfmt::skip]
pub enum Type {
    AccessLevel, Company, Group, Team, Role, User,
    Portfolio, Program, Project, Template, TemplateTask, Task, Issue, Folder, Document,
    LegacyApproval, UnifiedApproval,
}

impl Type {
    /// All but approvals, which are read apart so that their failure holds back nothing else.
    #[rustfmt::skip]
    pub const PULLED: [Self; 15] = [
        Self::AccessLevel, Self::Company, Self::Group, Self::Team, Self::Role, Self::User,
        Self::Portfolio, Self::Program, Self::Project, Self::Template, Self::TemplateTask, Self::Task,
        Self::Issue, Self::Folder, Self::Document,
    ];

    pub const fn code(self) -> &'static str {
        match self {
            Self::AccessLevel => "ACSLVL",
            Self::Company => "CMPY",
            Self::Group => "GROUP",
            Self::Team => "TEAMOB",
            Self::Role => "ROLE",
            Self::User => "USER",
            Self::Portfolio => "PORT",
            Self::Program => "PRGM",
            Self::Project => "PROJ",
            Self::Template => "TMPL",
            Self::TemplateTask => "TTSK",
            Self::Task => "TASK",
            Self::Issue => "OPTASK",
            Self::Folder => "DOCFDR",
            Self::Document => "DOCU",
            Self::LegacyApproval => "DOCAPL",
            Self::UnifiedApproval => "approval",
        }
    }

    pub fn from_code(code: &str) -> Option<Self> {
        Self::PULLED.into_iter().find(|of| of.code() == code)
    }

    pub const fn is_principal(self) -> bool {
        matches!(self, Self::Company | Self::Group | Self::Team | Self::Role | Self::User)
    }

    pub const fn is_container(self) -> bool {
        matches!(self, Self::Portfolio | Self::Program | Self::Project | Self::Template)
    }

    pub const fn is_work_item(self) -> bool {
        matches!(self, Self::TemplateTask | Self::Task | Self::Issue)
    }

    pub const fn is_approval(self) -> bool {
        matches!(self, Self::LegacyApproval | Self::UnifiedApproval)
    }

    pub fn is_object(self) -> bool {
        (Self::Portfolio..=Self::Document).contains(&self)
    }

    /// Whether Workfront offers event subscriptions for it.
    pub const fn has_events(self) -> bool {
        use Type::*;
        matches!(self, Company | User | Portfolio | Program | Project | Template | Task | Issue | Document)
    }

    /// Without these, every row would be misread or left out.
    fn needed_fields(self) -> &'static [&'static str] {
        match self {
            Self::AccessLevel => &["isAdmin", "licenseType"],
            Self::User => &["isActive", "accessLevelID"],
            Self::Portfolio | Self::Template => &[RULES],
            Self::Program => &[RULES, "portfolioID"],
            Self::Project => &[RULES, "portfolioID", "programID"],
            Self::TemplateTask => &["templateID", "parentID"],
            Self::Task => &[RULES, "projectID", "parentID"],
            Self::Issue => &[RULES, "projectID", "sourceTaskID"],
            Self::Folder => &["parentID", "projectID", "taskID", "issueID"],
            Self::Document => &[RULES, "docObjCode", "objID", "folders:ID"],
            Self::LegacyApproval => &["documentID", "approverID", "status"],
            Self::Company | Self::Group | Self::Team | Self::Role | Self::UnifiedApproval => &[],
        }
    }

    /// These are read if the tenant has them.
    fn useful_fields(self) -> Vec<&'static str> {
        let own: &[&str] = match self {
            Self::AccessLevel => &["accessRestrictions", "accessLevelPermissions:*"],
            Self::Group => &["parentID"],
            Self::User => &[
                "companyID",
                "homeGroupID",
                "homeTeamID",
                "roleID",
                "userGroups:*",
                "teams:ID",
                "userRoles:*",
            ],
            Self::Issue => &[codes::REQUEST],
            Self::Folder => &[
                RULES,
                "accessorIDs",
                FOLDER_DATE,
                "portfolioID",
                "programID",
                "templateID",
                "templateTaskID",
                "userID",
            ],
            Self::Document => &["currentVersionID", "ownerID"],
            _ => &[],
        };
        let mapped: &[&[&str]] = match self {
            Self::User => &[codes::ALIASES],
            Self::Portfolio | Self::Program | Self::Project | Self::Template => {
                &[codes::CONTAINER_STORAGE_FLAGS, &[codes::STORAGE_ID, "ownerID"]]
            }
            Self::Folder | Self::Document => &[codes::CONTENT_STORAGE_FLAGS, &[codes::STORAGE_ID]],
            _ => &[],
        };
        [&["name"], own, &mapped.concat()].concat()
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.code())
    }
}

/// Whether text could be a Workfront id. No other goes into a query, where `$$` and tabs have meanings.
pub fn is_id(text: &str) -> bool {
    (1..=64).contains(&text.len())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
}

pub const RULE_CODE: &str = "ACSRUL";
pub const PERMISSION_CODE: &str = "ALVPER";
pub const FOLDER_DATE: &str = "lastModDate";
const RULES: &str = "accessRules:*";
const RULE_FIELDS: [&str; 6] =
    ["accessorID", "accessorObjCode", "coreAction", "forbiddenActions", "isInherited", "ancestorID"];

/// What a tenant says of one type.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Metadata {
    fields: BTreeMap<String, Value>,
    collections: BTreeMap<String, Value>,
}

impl Metadata {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.fields.keys().chain(self.collections.keys()).map(String::as_str)
    }

    /// Each enum field's values, as `(field, value, label)`.
    pub fn labels(&self) -> impl Iterator<Item = (&str, &str, &str)> {
        self.fields.iter().flat_map(|(field, about)| {
            let values = about.get("possibleValues").and_then(Value::as_array).into_iter().flatten();
            values.filter_map(|one| {
                Some((field.as_str(), one.get("value")?.as_str()?, one.get("label")?.as_str()?))
            })
        })
    }

    /// For a field that can be read though the metadata does not list it.
    pub fn add_field(&mut self, field: &str) {
        self.fields.insert(field.to_owned(), Value::Null);
    }

    pub fn offers(&self, field: &str) -> bool {
        match field.split_once(':') {
            Some((collection, _)) => self.collections.contains_key(collection),
            None => self.fields.contains_key(field),
        }
    }
}

/// How one type is searched in one tenant, where a single unknown field would fail the call.
pub struct Selection {
    pub fields: String,
    /// The field that says when a record last changed.
    pub date: Option<&'static str>,
}

impl Selection {
    pub fn new(of: Type, metadata: &Metadata, of_rules: &Metadata) -> Result<Self> {
        for field in of.needed_fields() {
            ensure!(
                metadata.offers(field),
                "the tenant's {of} has no field {field}: try another --api-version"
            );
        }
        let useful = of.useful_fields().into_iter().filter(|field| metadata.offers(field));
        let fields: Vec<&str> = ["ID"].iter().chain(of.needed_fields()).copied().chain(useful).collect();
        let mut fields = fields.join(",");
        // Rules are most of every answer, so name their fields where that is known to be safe.
        if RULE_FIELDS.iter().all(|field| of_rules.offers(field)) {
            fields =
                fields.replace(RULES, &RULE_FIELDS.map(|field| format!("accessRules:{field}")).join(","));
        }
        Ok(Self {
            fields,
            date: ["lastUpdateDate", FOLDER_DATE].into_iter().find(|date| metadata.offers(date)),
        })
    }
}
