//! The fields that each type has. Asking for any other fails the call.

use super::data::{NEVER_INHERIT, WORK_LICENSE};

/// `(fields, collections)`, each parted by spaces. All types also have `ID` and `objCode`.
pub fn of(code: &str) -> Option<(&'static str, &'static str)> {
    Some(match code {
        "PORT" => ("name lastUpdateDate ownerID esmID isCscProject isEsmDocStorageEnabled", "accessRules"),
        "PRGM" => (
            "name lastUpdateDate ownerID portfolioID esmID isCscProject isEsmDocStorageEnabled",
            "accessRules",
        ),
        "PROJ" => (
            "name lastUpdateDate ownerID portfolioID programID accessorIDs esmID isCscProject isEsmDocStorageEnabled",
            "accessRules",
        ),
        "TMPL" => ("name lastUpdateDate ownerID esmID isCscProject", "accessRules"),
        "TTSK" => ("name lastUpdateDate templateID parentID", ""),
        "TASK" => ("name lastUpdateDate projectID parentID accessorIDs", "accessRules"),
        "OPTASK" => ("name lastUpdateDate projectID sourceTaskID isHelpDesk accessorIDs", "accessRules"),
        "DOCFDR" => (
            "name lastModDate parentID portfolioID programID projectID taskID issueID templateID templateTaskID \
             userID accessorIDs esmID isEsmFolder",
            "",
        ),
        "DOCU" => (
            "name lastUpdateDate ownerID docObjCode objID currentVersionID isPublic isPrivate accessorIDs esmID \
             isEsmAsset",
            "accessRules folders",
        ),
        "USER" => (
            "name lastUpdateDate isActive emailAddr eauthUserID accessLevelID licenseType companyID homeGroupID \
             homeTeamID roleID",
            "teams userGroups userRoles",
        ),
        "GROUP" => ("name", ""),
        "TEAMOB" | "ROLE" => ("name", ""),
        "CMPY" => ("name lastUpdateDate", ""),
        "ACSLVL" => ("name isAdmin licenseType accessRestrictions", "accessLevelPermissions"),
        "DOCAPL" => ("documentID approverID requestorID status", ""),
        "ACSRUL" => (
            "accessorID accessorObjCode coreAction forbiddenActions secondaryActions isInherited ancestorID \
             ancestorObjCode",
            "",
        ),
        "ALVPER" => ("objObjCode coreAction forbiddenActions secondaryActions isAdmin", ""),
        "USRGPS" => ("groupID userID", ""),
        "USRROL" => ("roleID userID", ""),
        _ => return None,
    })
}

/// The type of a collection's members.
pub fn member(collection: &str) -> &'static str {
    match collection {
        "accessRules" => "ACSRUL",
        "accessLevelPermissions" => "ALVPER",
        "folders" => "DOCFDR",
        "teams" => "TEAMOB",
        "userRoles" => "USRROL",
        _ => "USRGPS",
    }
}

/// These are read only through the object that holds them.
pub fn is_nested(code: &str) -> bool {
    matches!(code, "ACSRUL" | "ALVPER" | "USRGPS" | "USRROL")
}

/// An enum field's `possibleValues`, each a value and its label.
pub fn labels(field: &str) -> &'static [(&'static str, &'static str)] {
    match field {
        "licenseType" => &[
            ("F", "Standard"),
            (WORK_LICENSE, "Work"),
            ("C", "Light"),
            ("R", "Contributor"),
            ("X", "External"),
        ],
        "accessRestrictions" => &[
            (NEVER_INHERIT, "Never inherit document access from projects, tasks, issues, etc..."),
            ("NDC", "Never allow users to delete comments"),
        ],
        "forbiddenActions" => &[("NOVELTY", "Forecast the weather")],
        "accessorObjCode" => &[("BSNPRF", "Business Profile")],
        _ => &[],
    }
}
