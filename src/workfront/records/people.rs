//! Access levels, groups and users.

use serde::Deserialize;

use super::{Link, Record, Row, rules::forbidden};
use crate::{
    model::{Access, AccessLevel, Action, Group, GroupKind, License, Settings, User},
    workfront::{
        doubts::{Cause, Doubt},
        mapping::{self, look_up},
        schema::Type,
    },
};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Permission<'a> {
    obj_obj_code: Option<&'a str>,
    core_action: Option<&'a str>,
    #[serde(borrow)]
    forbidden_actions: Option<Vec<&'a str>>,
}

pub(super) fn access_level(row: &Row<'_>, doubts: &mut Vec<Doubt>) -> Record {
    let mut level = AccessLevel {
        id: row.id(),
        name: row.name(),
        license: License::External,
        admin: false,
        settings: Settings::default(),
        never_inherit_documents: false,
        withheld: Default::default(),
    };
    let code: Option<String> = row.get("licenseType");
    let Some(license) = look_up(mapping::LICENSES, code.as_deref()) else {
        doubts.push(Cause::License.about(&code.unwrap_or_default()));
        return Record::Level(level.into());
    };
    (level.license, level.admin) = (license, row.get("isAdmin") == Some(true));
    if level.admin {
        level.settings = Settings::cap(license);
        return Record::Level(level.into());
    }

    let permissions = row.get::<Vec<Permission<'_>>>("accessLevelPermissions").unwrap_or_else(|| {
        doubts.push(Cause::LevelAction.about("accessLevelPermissions cannot be read"));
        Vec::new()
    });
    let mut setting = |of| setting(of, license, &permissions, doubts);
    level.settings = Settings {
        portfolios: setting(Type::Portfolio),
        programs: setting(Type::Program),
        projects: setting(Type::Project),
        templates: setting(Type::Template),
        tasks: setting(Type::Task),
        issues: setting(Type::Issue),
        documents: setting(Type::Document),
    };
    let restrictions = row.get::<Vec<&str>>("accessRestrictions").unwrap_or_else(|| vec!["no list"]);
    if let Some(unknown) = restrictions.iter().find(|code| !mapping::HARMLESS_RESTRICTIONS.contains(code)) {
        doubts.push(Cause::Restriction.about(unknown));
        level.never_inherit_documents = true;
    }
    Record::Level(level.into())
}

/// The highest setting that allows nothing which the level's permissions on this type forbid.
fn setting(
    of: Type,
    license: License,
    permissions: &[Permission<'_>],
    doubts: &mut Vec<Doubt>,
) -> Option<Access> {
    // L5 denies this already.
    let never_shares = license == License::External || (license == License::Light && of == Type::Project);
    let (mut given, mut ceiling) = (None, Access::Edit);
    for permission in permissions.iter().filter(|permission| permission.obj_obj_code == Some(of.code())) {
        let mut lowered = |why: &str| doubts.push(Cause::LevelAction.about(&format!("{of}: {why}")));
        let (access, exact) =
            look_up(mapping::LEVEL_ACTIONS, permission.core_action).unwrap_or((Access::None, false));
        if !exact {
            lowered(permission.core_action.unwrap_or_default());
        }
        given = given.max(Some(access));
        match forbidden(permission.forbidden_actions.as_deref()) {
            Ok(actions) => {
                for action in actions.iter().filter(|&action| !(action == Action::Share && never_shares)) {
                    lowered(&format!("forbids {action}"));
                    ceiling = ceiling.min(if action == Action::Delete { Access::View } else { Access::None });
                }
            }
            Err(unknown) => {
                lowered(&format!("forbids {unknown}"));
                ceiling = Access::None;
            }
        }
    }
    given.map(|given| given.min(ceiling))
}

pub(super) fn group(row: &Row<'_>, kind: GroupKind) -> Record {
    Record::Group(Group { id: row.id(), name: row.name(), kind, parent: row.get("parentID") }.into())
}

pub(super) fn user(row: &Row<'_>, doubts: &mut Vec<Doubt>) -> Record {
    let is_active: Option<bool> = row.get("isActive");
    if is_active.is_none() {
        doubts.push(Cause::NoActiveFlag.about(""));
    }
    let aliases = mapping::ALIASES.iter().filter_map(|field| row.get::<String>(field));
    let mut aliases: Vec<String> = aliases.map(|alias| alias.trim().to_owned()).collect();
    aliases.retain(|alias| !alias.is_empty());
    aliases.dedup_by(|a, b| a.eq_ignore_ascii_case(b));

    let homes = [
        ("companyID", Type::Company),
        ("homeGroupID", Type::Group),
        ("homeTeamID", Type::Team),
        ("roleID", Type::Role),
    ];
    let mut groups: Vec<Link> =
        homes.into_iter().filter_map(|(field, of)| Some((of, row.get(field)?))).collect();
    for (collection, field, of) in
        [("userGroups", "groupID", Type::Group), ("teams", "ID", Type::Team), ("roles", "ID", Type::Role)]
    {
        match row.each(collection, field) {
            Some(ids) => groups.extend(ids.into_iter().map(|id| (of, id.into()))),
            None => doubts.push(Cause::Membership.about(collection)),
        }
    }
    groups.sort_unstable();
    groups.dedup();
    let user = User {
        id: row.id(),
        name: row.name(),
        aliases,
        access_level: row.get("accessLevelID").unwrap_or_default(),
        groups: Vec::new(),
        deactivated: is_active != Some(true),
    };
    Record::User((user, groups).into())
}
