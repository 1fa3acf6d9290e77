//! Every reading of Workfront's codes and flags that Adobe has not confirmed.
//!
//! `docs/workfront.md` has the same table. A code that is not here grants nothing.

use crate::model::{Access, Action, Level, License};

pub type Table<T> = &'static [(&'static str, T)];

pub fn look_up<T: Copy>(table: Table<T>, code: Option<&str>) -> Option<T> {
    table.iter().find(|(known, _)| Some(*known) == code).map(|&(_, meaning)| meaning)
}

/// What a share's `coreAction` gives.
#[derive(Clone, Copy)]
pub struct Gives {
    /// On a project, task, issue or request.
    pub on_work: Level,
    /// On the kinds that have no contribute level.
    pub elsewhere: Level,
    pub withheld_elsewhere: Option<Action>,
}

pub const SHARE_ACTIONS: Table<Gives> = &[
    ("VIEW", Gives { on_work: Level::View, elsewhere: Level::View, withheld_elsewhere: None }),
    ("LIMITED_EDIT", Gives { on_work: Level::Contribute, elsewhere: Level::View, withheld_elsewhere: None }),
    (
        "EDIT",
        Gives {
            on_work: Level::Contribute,
            elsewhere: Level::Manage,
            withheld_elsewhere: Some(Action::Delete),
        },
    ),
    ("DELETE", Gives { on_work: Level::Manage, elsewhere: Level::Manage, withheld_elsewhere: None }),
];

/// `forbiddenActions`. `None` is an action that Sidegate is never asked about.
pub const FORBIDDEN_ACTIONS: Table<Option<Action>> = &[
    ("DOWNLOAD", Some(Action::Download)),
    ("SHARE", Some(Action::Share)),
    ("DELETE", Some(Action::Delete)),
    ("ADD_DOCUMENTS", Some(Action::AddDocument)),
    ("ADD_BOOKINGS", None),
    ("ADD_EXPENSES", None),
    ("ADD_HOURS", None),
    ("ADD_ISSUES", None),
    ("ADD_SUB_PROJECTS", None),
    ("ADD_TASKS", None),
    ("CHANGE_STATUS", None),
    ("EDIT_APPROVALPROCESS", None),
    ("EDIT_ASSIGNMENTS", None),
    ("EDIT_CONTACTINFO", None),
    ("EDIT_CUSTOMDATA", None),
    ("EDIT_FINANCE", None),
    ("EDIT_TEAMS_I_AM_ON", None),
    ("PROOF", None),
    ("REMOVE_CUSTOMFORM", None),
    ("SHARE_SYSTEMWIDE", None),
    ("VIEW_CONTACTINFO", None),
    ("VIEW_FINANCE", None),
];

/// An access level's `licenseType`.
pub const LICENSES: Table<License> =
    &[("F", License::Standard), ("C", License::Light), ("R", License::Contributor), ("X", License::External)];

/// The `coreAction` of an access level's permission, and whether the setting says all that it allows.
/// Sidegate's edit includes deleting, so an action short of `DELETE` counts as view.
pub const LEVEL_ACTIONS: Table<(Access, bool)> = &[
    ("VIEW", (Access::View, true)),
    ("ADD", (Access::None, false)),
    ("LIMITED_EDIT", (Access::View, false)),
    ("EDIT", (Access::View, false)),
    ("DELETE", (Access::Edit, true)),
];

/// The `accessRestrictions` that bear on no answer. Any other could be "never inherit document access".
pub const HARMLESS_RESTRICTIONS: &[&str] = &["AIOFF", "CGT"];

/// True on a container on enterprise storage, which also has a [`STORAGE_ID`].
pub const CONTAINER_STORAGE_FLAGS: &[&str] = &["isCscProject", "isEsmDocStorageEnabled"];
pub const STORAGE_ID: &str = "esmID";
/// True on content on enterprise storage.
pub const CONTENT_STORAGE_FLAGS: &[&str] = &["isEsmAsset", "isEsmFolder"];

/// True when an object inherits nothing.
pub const INHERITANCE_OFF: &str = "securityAncestorsDisabled";
/// True on a document that only its own shares open.
pub const PRIVATE: &str = "isPrivate";
/// True on an issue that is a request.
pub const REQUEST: &str = "isHelpDesk";

/// A user's e-mail address and Adobe IMS id.
pub const ALIASES: &[&str] = &["emailAddr", "eauthUserID"];

/// A legacy approval's `status`, and whether its approver is still to decide.
pub const LEGACY_APPROVAL_STATUSES: Table<bool> =
    &[("NEW", true), ("AA", true), ("APPROVED", false), ("AD", false), ("REJECTED", false), ("RJ", false)];

/// A unified approval's `status`, and whether the approval stands.
pub const UNIFIED_APPROVAL_STATUSES: Table<bool> = &[
    ("pending review", true),
    ("in review", true),
    ("approved", true),
    ("approved with changes", true),
    ("needs work", true),
    ("reviewed", true),
    ("withdrawn", false),
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_has_every_code() {
        fn codes<T>(table: Table<T>) -> Vec<&'static str> {
            table.iter().map(|(code, _)| *code).collect()
        }
        let manual =
            std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/workfront.md")).unwrap();
        let tables = [
            codes(SHARE_ACTIONS),
            codes(FORBIDDEN_ACTIONS),
            codes(LICENSES),
            codes(LEVEL_ACTIONS),
            codes(LEGACY_APPROVAL_STATUSES),
            codes(UNIFIED_APPROVAL_STATUSES),
            [HARMLESS_RESTRICTIONS, CONTAINER_STORAGE_FLAGS, CONTENT_STORAGE_FLAGS, ALIASES].concat(),
            vec![STORAGE_ID, INHERITANCE_OFF, PRIVATE, REQUEST],
        ];
        for code in tables.concat() {
            assert!(manual.contains(&format!("`{code}`")), "docs/workfront.md lacks {code}");
        }
    }
}
