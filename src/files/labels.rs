//! Workfront's labels and API names for our fields and words.

use super::puts::{APPROVALS, GROUPS, LEVELS, OBJECTS, Put, SHARES, USERS};

/// How a column's cells relate to its field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sense {
    Same,
    /// True means false.
    Opposite,
    /// One of several columns that may hold the parent. The filled one nearest to the object is taken.
    Ancestor {
        distance: u8,
    },
    /// One of several columns whose items make up a list.
    Part,
    /// A part of a user's groups, given by name: one name, or a list of them.
    GroupName,
    GroupNames,
}

pub(super) struct Label {
    pub put: &'static Put,
    pub field: &'static str,
    pub sense: Sense,
    pub headings: &'static [&'static str],
}

const fn label(
    put: &'static Put,
    field: &'static str,
    sense: Sense,
    headings: &'static [&'static str],
) -> Label {
    Label { put, field, sense, headings }
}

const fn ancestor(distance: u8, headings: &'static [&'static str]) -> Label {
    label(OBJECTS, "parent", Sense::Ancestor { distance }, headings)
}

#[rustfmt::skip]
pub(super) const LABELS: &[Label] = &[
    label(USERS, "id", Sense::Same, &["User ID"]),
    label(USERS, "name", Sense::Same, &["Full Name"]),
    label(USERS, "aliases", Sense::Part, &["Email Address", "Email", "emailAddr"]),
    label(USERS, "aliases", Sense::Part, &["eauthUserID"]),
    label(USERS, "access_level", Sense::Same, &["Access Level ID", "Access Level Name"]),
    label(USERS, "deactivated", Sense::Opposite, &["Is Active", "Active", "Activated", "Enabled"]),
    label(USERS, "deactivated", Sense::Same, &["Inactive", "Disabled"]),
    label(USERS, "groups", Sense::GroupName, &["Home Group", "Home Group Name"]),
    label(USERS, "groups", Sense::GroupName, &["Home Team", "Home Team Name"]),
    label(USERS, "groups", Sense::GroupName, &["Primary Role", "Job Role", "Role Name"]),
    label(USERS, "groups", Sense::GroupName, &["Company", "Company Name"]),
    label(USERS, "groups", Sense::GroupNames, &["Other Groups", "Group Names"]),
    label(USERS, "groups", Sense::GroupNames, &["Teams", "Other Teams"]),
    label(USERS, "groups", Sense::GroupNames, &["Job Roles", "Other Roles"]),
    label(USERS, "groups", Sense::Part, &["Home Group ID"]),
    label(USERS, "groups", Sense::Part, &["Home Team ID"]),
    label(USERS, "groups", Sense::Part, &["Role ID", "Primary Role ID"]),
    label(USERS, "groups", Sense::Part, &["Company ID"]),

    label(GROUPS, "kind", Sense::Same, &["objCode", "Object Type", "Type"]),
    label(GROUPS, "parent", Sense::Same, &["Parent ID"]),

    label(OBJECTS, "kind", Sense::Same, &["objCode", "Object Type", "Type"]),
    label(OBJECTS, "inheritance_off", Sense::Opposite, &["Inheritance", "Inheritance On", "Inherit", "Inherits", "Inherited Permissions"]),
    label(OBJECTS, "inheritance_off", Sense::Same, &["securityAncestorsDisabled"]),
    ancestor(0, &["Parent ID"]),
    ancestor(1, &["Folder ID"]),
    ancestor(2, &["Issue ID", "opTaskID"]),
    ancestor(3, &["Task ID"]),
    ancestor(3, &["Template Task ID"]),
    ancestor(4, &["Project ID"]),
    ancestor(5, &["Program ID"]),
    ancestor(6, &["Portfolio ID"]),
    ancestor(7, &["Template ID"]),

    label(SHARES, "object", Sense::Same, &["Object ID", "securityObjID"]),
    label(SHARES, "principal", Sense::Same, &["Principal ID", "accessorID"]),
    label(SHARES, "level", Sense::Same, &["Permission", "coreAction"]),
    label(SHARES, "withheld", Sense::Same, &["forbiddenActions"]),

    label(LEVELS, "license", Sense::Same, &["Licence", "License Type"]),
    label(LEVELS, "admin", Sense::Same, &["isAdmin"]),
    label(APPROVALS, "document", Sense::Same, &["Document ID"]),
];

/// By the name of one of the API's enums: their word, then ours.
#[rustfmt::skip]
const WORDS: &[(&str, &[(&str, &str)])] = &[
    ("Kind", &[
        ("PORT", "portfolio"), ("PRGM", "program"), ("PROJ", "project"), ("TMPL", "template"),
        ("TTSK", "template_task"), ("OPTASK", "issue"), ("DOCFDR", "folder"), ("Document Folder", "folder"),
        ("DOCU", "document"),
    ]),
    ("GroupKind", &[("TEAMOB", "team"), ("Job Role", "role"), ("CMPY", "company")]),
    // Workfront's `EDIT` is left out: what it gives depends on the object's kind.
    ("Level", &[("LIMITED_EDIT", "contribute"), ("DELETE", "manage")]),
    ("Action", &[("ADD_DOCUMENTS", "add_document")]),
    ("Access", &[("No Access", "none")]),
    ("License", &[("F", "standard"), ("C", "light"), ("R", "contributor"), ("X", "external")]),
    ("Storage", &[("Cloud", "enterprise"), ("Adobe cloud storage", "enterprise"), ("Legacy Workfront storage", "legacy")]),
];

/// Headings match whatever their case and punctuation, as `Portfolio: ID` and `portfolioID` do.
pub(super) fn same_heading(left: &str, right: &str) -> bool {
    fn letters(text: &str) -> impl Iterator<Item = char> {
        text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase)
    }
    if letters(left).next().is_none() { left == right } else { letters(left).eq(letters(right)) }
}

/// Our word for `text`, which is `text` itself unless it is one of Workfront's.
pub(super) fn our_word<'a>(of_enum: &str, text: &'a str) -> &'a str {
    let words = WORDS.iter().filter(|(name, _)| *name == of_enum).flat_map(|(_, words)| *words);
    words.into_iter().find(|(theirs, _)| same_heading(text, theirs)).map_or(text, |(_, ours)| ours)
}
