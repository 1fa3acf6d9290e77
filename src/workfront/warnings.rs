//! What was not understood, what was done about it, how often, and which mapping line would settle it.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use smol_str::SmolStr;

use super::mapping::{Mapping, codes::is_code};
use crate::model::Quoted;

/// Bounds a report on a tenant that makes up codes without end.
const MAX_CODES: usize = 50;

macro_rules! causes {
    ($($name:ident = $text:literal,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Cause { $($name),+ }

        impl Cause {
            const fn text(self) -> &'static str {
                match self { $(Self::$name => $text),+ }
            }
        }
    };
}

causes! {
    Unreadable = "unreadable record: left out",
    Refused = "breaks a rule of the model: left out",
    License = "unknown licence: the access level allows nothing",
    LevelAction = "access level permission with an unknown core action: it gives nothing",
    LevelForbiddenAction = "unknown forbidden action in an access level: the setting is none",
    Restriction = "unknown access restriction: the access level never inherits documents",
    NoLevel = "user with no known access level: deactivated",
    NoActiveFlag = "user not known to be active: deactivated",
    Alias = "alias that is too long or not one user's alone: left out",
    StorageId = "storage id that is too long or not one object's alone: no alias",
    Membership = "membership of an unknown group: left out",
    GroupParent = "group with an unknown or circular parent: made top-level",
    HiddenGroupParent = "group with no readable parentID: a parent's shares do not reach its members",
    Storage = "storage cannot be told: left out",
    Parent = "parent is unknown, circular or left out: left out",
    ProjectParent = "project with an unknown portfolio or program: made top-level",
    Unattached = "content that is on no container or work item: left out",
    Contradiction = "parent is not on the object that the record names: left out",
    Rules = "unreadable or too many rules: no shares",
    Directness = "rule not known to be direct: share left out",
    Accessor = "unknown accessor: share left out",
    AccessorKind = "unknown kind of recipient: share left out",
    BusinessProfile = "business profile: share left out",
    CoreAction = "unknown core action: share left out",
    ForbiddenAction = "unknown forbidden action: share lowered to view, with all withheld",
    FolderLevel = "folder share whose level no document shows: view, with all withheld",
    Owner = "owner with no rule: given nothing",
    ApprovalStatus = "approval with an unknown status: left out",
    Approval = "approval with an unknown document or too many participants: left out",
    Participant = "unknown approval participant or role: participant left out",
}

/// One thing that was not understood in one record. The detail is the value at fault, or empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Warning {
    pub cause: Cause,
    pub detail: SmolStr,
}

impl Cause {
    /// Whether the tenant shows something that the server lacks. The rest are out of scope or cannot be known.
    pub const fn is_difference(self) -> bool {
        !matches!(self, Self::Unattached | Self::HiddenGroupParent | Self::FolderLevel | Self::Owner)
    }

    /// Whether its detail is one of Workfront's codes.
    const fn is_about_code(self) -> bool {
        use Cause::*;
        matches!(
            self,
            License
                | LevelAction
                | LevelForbiddenAction
                | Restriction
                | AccessorKind
                | BusinessProfile
                | CoreAction
                | ForbiddenAction
                | ApprovalStatus
        )
    }

    pub fn about(self, detail: &str) -> Warning {
        Warning { cause: self, detail: detail.into() }
    }
}

/// How often one cause came up.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Tally {
    pub cause: &'static str,
    /// Records, each counted once.
    pub count: usize,
    /// The lowest id that it came up on, with the value at fault.
    pub example: String,
    /// Whether it leaves the server with less than the tenant shows.
    pub is_difference: bool,
    /// The unknown codes, each with its label if the tenant has one.
    pub codes: Vec<String>,
    /// A line for the mapping file.
    pub mapping: Option<String>,
}

#[derive(Default)]
struct Count {
    records: usize,
    example: Option<(String, SmolStr)>,
    codes: BTreeSet<SmolStr>,
}

#[derive(Default)]
pub struct Tallies(BTreeMap<Cause, Count>);

impl Tallies {
    /// Adds all the warnings of one record.
    pub fn add(&mut self, id: &str, warnings: &[Warning]) {
        let mut counted = BTreeSet::new();
        for Warning { cause, detail } in warnings {
            let count = self.0.entry(*cause).or_default();
            count.records += usize::from(counted.insert(cause));
            if count.example.as_ref().is_none_or(|(lowest, _)| id < lowest.as_str()) {
                count.example = Some((id.to_owned(), detail.clone()));
            }
            if cause.is_about_code() && is_code(detail) && count.codes.len() < MAX_CODES {
                count.codes.insert(detail.clone());
            }
        }
    }

    /// The largest first.
    pub fn list(&self, mapping: &Mapping) -> Vec<Tally> {
        let tally = |(&cause, count): (&Cause, &Count)| {
            let (id, detail) = count.example.clone().unwrap_or_default();
            let named = |code: &SmolStr| match mapping.label(code) {
                Some(label) => format!("{code} {}", Quoted(label)),
                None => code.to_string(),
            };
            Tally {
                cause: cause.text(),
                count: count.records,
                example: match detail.as_str() {
                    "" => Quoted(&id).to_string(),
                    _ => format!("{} ({})", Quoted(&id), Quoted(&detail)),
                },
                is_difference: cause.is_difference(),
                codes: count.codes.iter().map(named).collect(),
                mapping: self.mapping_line(cause),
            }
        };
        let mut tallies: Vec<Tally> = self.0.iter().map(tally).collect();
        tallies.sort_by_key(|tally| std::cmp::Reverse(tally.count));
        tallies
    }

    fn mapping_line(&self, cause: Cause) -> Option<String> {
        let codes = |causes: &[Cause], suffix: &str| {
            let codes: BTreeSet<_> =
                causes.iter().filter_map(|cause| self.0.get(cause)).flat_map(|count| &count.codes).collect();
            (!codes.is_empty())
                .then(|| codes.iter().map(|code| format!("{code}{suffix}")).collect::<Vec<_>>().join(", "))
        };
        Some(match cause {
            Cause::ForbiddenAction | Cause::LevelForbiddenAction => {
                format!(
                    "harmless_forbidden_actions: [{}]",
                    codes(&[Cause::ForbiddenAction, Cause::LevelForbiddenAction], "")?
                )
            }
            Cause::Restriction => {
                format!("harmless_restrictions: [{}]  # or never_inherit_restrictions", codes(&[cause], "")?)
            }
            Cause::License => format!(
                "licenses: {{{}}}  # or standard, light, contributor, external",
                codes(&[cause], ": work")?
            ),
            Cause::ApprovalStatus => format!(
                "decided_approval_statuses: [{}]  # or pending_approval_statuses",
                codes(&[cause], "")?
            ),
            Cause::Storage => "storage_flag: isEsmDocStorageEnabled  # or isCscProject".to_owned(),
            Cause::Owner => "owner_manages: true".to_owned(),
            _ => return None,
        })
    }
}
