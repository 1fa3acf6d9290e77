//! The fields that each type has. Asking for any other fails the call.

/// `(fields, collections)`, each parted by spaces. All types also have `ID` and `objCode`.
pub fn of(code: &str) -> Option<(&'static str, &'static str)> {
    Some(match code {
        "PORT" => ("name lastUpdateDate esmID isCscProject isEsmDocStorageEnabled", "accessRules"),
        "PRGM" => (
            "name lastUpdateDate portfolioID securityAncestorsDisabled esmID isCscProject isEsmDocStorageEnabled",
            "accessRules",
        ),
        "PROJ" => (
            "name lastUpdateDate portfolioID programID securityAncestorsDisabled esmID isCscProject \
             isEsmDocStorageEnabled",
            "accessRules",
        ),
        "TMPL" => ("name lastUpdateDate esmID isCscProject", "accessRules"),
        "TTSK" => ("name lastUpdateDate templateID parentID", ""),
        "TASK" => ("name lastUpdateDate projectID parentID securityAncestorsDisabled", "accessRules"),
        "OPTASK" => {
            ("name lastUpdateDate projectID sourceTaskID isHelpDesk securityAncestorsDisabled", "accessRules")
        }
        "DOCFDR" => (
            "name parentID portfolioID programID projectID taskID issueID templateID templateTaskID userID \
             esmID isEsmFolder",
            "accessRules",
        ),
        "DOCU" => (
            "name lastUpdateDate docObjCode objID currentVersionID isPublic isPrivate \
             securityAncestorsDisabled esmID isEsmAsset",
            "accessRules folders",
        ),
        "USER" => (
            "name lastUpdateDate isActive emailAddr eauthUserID accessLevelID companyID homeGroupID homeTeamID \
             roleID",
            "teams roles userGroups",
        ),
        "GROUP" => ("name parentID", ""),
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
        "roles" => "ROLE",
        _ => "USRGPS",
    }
}

/// These are read only through the object that holds them.
pub fn is_nested(code: &str) -> bool {
    matches!(code, "ACSRUL" | "ALVPER" | "USRGPS")
}
