//! What was not understood, what was done about it, and how often.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::model::Quoted;

macro_rules! causes {
    ($($name:ident = $text:literal,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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
    LevelAction = "access level permission that the model cannot hold: the setting is lowered",
    Restriction = "unknown access restriction: the access level never inherits documents",
    NoLevel = "user with no known access level: deactivated",
    NoActiveFlag = "user not known to be active: deactivated",
    Alias = "alias that is too long or not one user's alone: left out",
    Membership = "membership of an unknown group: left out",
    GroupParent = "group with an unknown or circular parent: made top-level",
    Storage = "storage cannot be told: left out",
    Parent = "parent is unknown, circular or left out: left out",
    ProjectParent = "project with an unknown portfolio or program: made top-level",
    Unattached = "content that is on no container or work item: left out",
    Contradiction = "parent is not on the object that the record names: left out",
    Folders = "document with no single folder: only its own shares count",
    EnterpriseFolders = "enterprise document with no single folder: left out",
    EnterpriseRestriction = "enterprise content that does not inherit: left out",
    Inheritance = "no inheritance flag and no inherited rule: inheritance off",
    Rules = "unreadable or too many rules: no shares",
    Directness = "rule not known to be direct: share left out",
    Accessor = "unknown accessor: share left out",
    CoreAction = "unknown core action: share left out",
    ForbiddenAction = "unknown forbidden action: share lowered to view, with all withheld",
    EnterpriseShare = "share on enterprise content: share left out",
    Approval = "approval with an unknown status or document: left out",
    Participant = "unknown approval participant or role: participant left out",
}

/// One record's doubt. The detail is the value at fault, or empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Doubt {
    pub cause: Cause,
    pub detail: Box<str>,
}

impl Cause {
    /// Personal documents are out of scope, and `verify` compares inheritance by itself.
    const fn is_difference(self) -> bool {
        !matches!(self, Self::Unattached | Self::Inheritance)
    }

    pub fn about(self, detail: &str) -> Doubt {
        Doubt { cause: self, detail: detail.into() }
    }
}

/// How often one cause came up.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Tally {
    pub cause: &'static str,
    pub count: usize,
    /// The lowest id that it came up on, with the value at fault.
    pub example: String,
    /// Whether it leaves the server with less than the tenant has.
    pub is_difference: bool,
}

#[derive(Default)]
pub struct Doubts(BTreeMap<Cause, Tally>);

impl Doubts {
    pub fn add(&mut self, id: &str, cause: Cause, detail: &str) {
        let example = match detail {
            "" => Quoted(id).to_string(),
            _ => format!("{} ({})", Quoted(id), Quoted(detail)),
        };
        let first = || Tally {
            cause: cause.text(),
            count: 0,
            example: example.clone(),
            is_difference: cause.is_difference(),
        };
        let tally = self.0.entry(cause).or_insert_with(first);
        tally.count += 1;
        if example < tally.example {
            tally.example = example;
        }
    }

    pub fn tallies(&self) -> Vec<Tally> {
        self.0.values().cloned().collect()
    }
}
