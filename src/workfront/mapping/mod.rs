//! What a tenant's codes mean: by the operator's file, else by the tenant's labels, else by our tables.

pub(super) mod codes;
mod file;

use std::collections::{BTreeMap, BTreeSet};

use codes::look_up;

use crate::model::{ActionSet, License};

#[derive(Default)]
pub struct Mapping {
    harmless_forbidden_actions: BTreeSet<String>,
    /// Whether each means "never inherit document access".
    restrictions: BTreeMap<String, bool>,
    licenses: BTreeMap<String, License>,
    /// Whether each is still pending.
    approval_statuses: BTreeMap<String, bool>,
    /// The one flag that tells a container's storage.
    pub(super) storage_flag: Option<&'static str>,
    pub(super) owner_manages: bool,
    labels: BTreeMap<String, String>,
}

impl Mapping {
    /// Takes in one of a field's `possibleValues`. What is known already stays.
    pub(super) fn learn(&mut self, field: &str, code: &str, label: &str) {
        let words = label.to_lowercase();
        match field {
            "licenseType" => {
                let first = words.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
                if let Some(license) = look_up(codes::LICENSE_LABELS, first) {
                    self.licenses.entry(code.to_owned()).or_insert(license);
                }
            }
            "accessRestrictions" => {
                if let Some(&(_, meaning)) =
                    codes::RESTRICTION_LABELS.iter().find(|(part, _)| words.contains(part))
                {
                    self.restrictions.entry(code.to_owned()).or_insert(meaning);
                }
            }
            "forbiddenActions" | "coreAction" | "accessorObjCode" | "status" => {}
            _ => return,
        }
        self.labels.entry(code.to_owned()).or_insert_with(|| label.to_owned());
    }

    pub(super) fn label(&self, code: &str) -> Option<&str> {
        self.labels.get(code).map(String::as_str)
    }

    pub(super) fn license(&self, code: &str) -> Option<License> {
        self.licenses.get(code).copied().or_else(|| look_up(codes::LICENSES, code))
    }

    pub(super) fn means_never_inherit(&self, restriction: &str) -> Option<bool> {
        self.restrictions.get(restriction).copied().or_else(|| look_up(codes::RESTRICTIONS, restriction))
    }

    pub(super) fn is_pending(&self, status: &str) -> Option<bool> {
        self.approval_statuses
            .get(status)
            .copied()
            .or_else(|| look_up(codes::LEGACY_APPROVAL_STATUSES, status))
    }

    pub(super) fn is_business_profile(&self, accessor_code: &str) -> bool {
        self.label(accessor_code).is_some_and(|label| label.to_lowercase().contains("profile"))
    }

    /// The actions that a `forbiddenActions` withholds, or every code in it that is unknown.
    pub(super) fn withheld<'a>(&self, forbidden: Option<&[&'a str]>) -> Result<ActionSet, Vec<&'a str>> {
        let forbidden = forbidden.ok_or_else(|| vec!["no list"])?;
        let action = |code: &&str| look_up(codes::FORBIDDEN_ACTIONS, code);
        let is_harmless = |code: &&str| {
            codes::HARMLESS_FORBIDDEN_ACTIONS.contains(code)
                || self.harmless_forbidden_actions.contains(*code)
        };
        let unknown: Vec<&str> =
            forbidden.iter().copied().filter(|code| action(code).is_none() && !is_harmless(code)).collect();
        if unknown.is_empty() { Ok(forbidden.iter().filter_map(action).collect()) } else { Err(unknown) }
    }
}
