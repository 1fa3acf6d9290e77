//! Our reading of Workfront's codes and fields, which Adobe has not confirmed. Any other code grants nothing.

use crate::model::{Action, Level, License};

pub type Table<T> = &'static [(&'static str, T)];

pub fn look_up<T: Copy>(table: Table<T>, code: &str) -> Option<T> {
    table.iter().find(|(known, _)| *known == code).map(|&(_, meaning)| meaning)
}

/// The `coreAction` of a share or of an access level's row: its level, and what it withholds.
pub const CORE_ACTIONS: Table<(Level, Option<Action>)> = &[
    ("VIEW", (Level::View, None)),
    ("LIMITED_EDIT", (Level::Contribute, None)),
    ("EDIT", (Level::Manage, Some(Action::Delete))),
    ("DELETE", (Level::Manage, None)),
];
/// The `coreAction` of an access level's row that allows creating an object.
pub const CREATE: &str = "ADD";

/// The `forbiddenActions` that withhold something.
pub const FORBIDDEN_ACTIONS: Table<Action> = &[
    ("DOWNLOAD", Action::Download),
    ("SHARE", Action::Share),
    ("DELETE", Action::Delete),
    ("ADD_DOCUMENTS", Action::AddDocument),
];

/// Those that Sidegate is never asked about.
#[rustfmt::skip]
pub const HARMLESS_FORBIDDEN_ACTIONS: &[&str] = &[
    "ADD_BOOKINGS", "ADD_EXPENSES", "ADD_HOURS", "ADD_ISSUES", "ADD_SUB_PROJECTS", "ADD_TASKS",
    "ADD_TO_CUSTOM_FORMS", "BUDGETING_INFORMATION", "CHANGE_STATUS", "EDIT_APPROVALPROCESS", "EDIT_ASSIGNMENTS",
    "EDIT_BILLING_RATES", "EDIT_CONTACTINFO", "EDIT_COST_RATES", "EDIT_CUSTOMDATA", "EDIT_FINANCE",
    "EDIT_GENERAL_FINANCE", "EDIT_SYSTEMWIDE", "EDIT_TEAMS_I_AM_ON", "EDIT_TEAMS_I_GROUP_ADMIN",
    "MANAGE_BOOKINGS", "PLANNED_HOURS_CONTOURING", "PROOF", "REMOVE_CUSTOMFORM", "SHARE_SYSTEMWIDE",
    "VIEW_BILLING_RATES", "VIEW_CONTACTINFO", "VIEW_COST_RATES", "VIEW_FINANCE", "VIEW_GENERAL_FINANCE",
];

/// An access level's `licenseType`.
pub const LICENSES: Table<License> =
    &[("F", License::Standard), ("C", License::Light), ("R", License::Contributor), ("X", License::External)];

/// The first word of a licence's label, on today's plans and on the older ones.
#[rustfmt::skip]
pub const LICENSE_LABELS: Table<License> = &[
    ("standard", License::Standard), ("plan", License::Standard), ("planner", License::Standard),
    ("work", License::Work), ("worker", License::Work),
    ("light", License::Light), ("review", License::Light), ("reviewer", License::Light),
    ("contributor", License::Contributor), ("request", License::Contributor), ("requestor", License::Contributor),
    ("external", License::External),
];

/// `accessRestrictions`, and whether each means "never inherit document access".
pub const RESTRICTIONS: Table<bool> = &[("AIOFF", false), ("CGT", false)];

/// The same, by a part of the label that Workfront's screens give each of the seven.
pub const RESTRICTION_LABELS: Table<bool> = &[
    ("inherit document", true),
    ("access to the whole project", false),
    ("view only updates", false),
    ("delete comments", false),
    ("view only companies", false),
    ("planned hours or actual hours", false),
    ("delete announcements", false),
];

/// True on a container on enterprise storage, which also has a [`STORAGE_ID`].
pub const CONTAINER_STORAGE_FLAGS: &[&str] = &["isCscProject", "isEsmDocStorageEnabled"];
/// True on content on enterprise storage.
pub const CONTENT_STORAGE_FLAGS: &[&str] = &["isEsmAsset", "isEsmFolder"];
pub const STORAGE_ID: &str = "esmID";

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

/// Whether text has the form of one of Workfront's codes, and so is no name, id or address.
pub fn is_code(text: &str) -> bool {
    let is_id = text.len() >= 16 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    (1..=64).contains(&text.len())
        && !is_id
        && text.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || byte == b'_')
}
