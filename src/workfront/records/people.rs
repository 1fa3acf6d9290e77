//! Access levels, groups and users.

use serde::Deserialize;

use super::{Decoder, Link, Record};
use crate::{
    model::{
        Access, AccessLevel, Action, ActionSet, Group, GroupKind, Kind, Level, License, Settings, User,
        Withheld,
    },
    workfront::{
        api::Row,
        mapping::codes::{self, look_up},
        schema::Type,
        warnings::{Cause, Warning},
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

impl Decoder {
    pub(super) fn access_level(&self, row: &Row<'_>, warnings: &mut Vec<Warning>) -> Record {
        let mut level = AccessLevel {
            id: row.id(),
            name: row.name(),
            license: License::External,
            admin: false,
            settings: Settings::default(),
            never_inherit_documents: false,
            withheld: Withheld::default(),
        };
        let code = row.get("licenseType").unwrap_or_default();
        let Some(license) = self.mapping.license(code) else {
            warnings.push(Cause::License.about(code));
            return Record::Level(level.into());
        };
        (level.license, level.admin) = (license, row.get("isAdmin") == Some(true));
        if level.admin {
            level.settings = Settings::cap(license);
            return Record::Level(level.into());
        }

        let permissions = row.get::<Vec<Permission<'_>>>("accessLevelPermissions").unwrap_or_else(|| {
            warnings.push(Cause::LevelAction.about("accessLevelPermissions cannot be read"));
            Vec::new()
        });
        let mut withheld = Vec::new();
        let mut setting = |of: Type, kind| {
            let rows = permissions.iter().filter(|permission| permission.obj_obj_code == Some(of.code()));
            let (access, actions) = self.setting(kind, rows, warnings)?;
            withheld.push((kind, actions));
            Some(access)
        };
        level.settings = Settings {
            portfolios: setting(Type::Portfolio, Kind::Portfolio),
            programs: setting(Type::Program, Kind::Program),
            projects: setting(Type::Project, Kind::Project),
            templates: setting(Type::Template, Kind::Template),
            tasks: setting(Type::Task, Kind::Task),
            issues: setting(Type::Issue, Kind::Issue),
            documents: setting(Type::Document, Kind::Document),
        };
        level.withheld = withheld.into_iter().collect();
        for code in row.get::<Vec<&str>>("accessRestrictions").unwrap_or_else(|| vec!["no list"]) {
            level.never_inherit_documents |= self.mapping.means_never_inherit(code).unwrap_or_else(|| {
                warnings.push(Cause::Restriction.about(code));
                true
            });
        }
        Record::Level(level.into())
    }

    /// What a level's rows for one type come to. The strongest counts, less whatever any of them forbids.
    fn setting<'a>(
        &self,
        kind: Kind,
        rows: impl Iterator<Item = &'a Permission<'a>>,
        warnings: &mut Vec<Warning>,
    ) -> Option<(Access, ActionSet)> {
        let (mut strongest, mut creates, mut withheld) = (None, false, Some(ActionSet::default()));
        for row in rows {
            let core_action = row.core_action.unwrap_or_default();
            match look_up(codes::CORE_ACTIONS, core_action) {
                Some((level, but)) => strongest = strongest.max(Some((level, but.is_none()))),
                None if core_action == codes::CREATE => creates = true,
                None => warnings.push(Cause::LevelAction.about(core_action)),
            }
            match self.mapping.withheld(row.forbidden_actions.as_deref()) {
                Ok(actions) => withheld = withheld.map(|earlier| earlier | actions),
                Err(unknown) => {
                    warnings.extend(unknown.iter().map(|code| Cause::LevelForbiddenAction.about(code)));
                    withheld = None;
                }
            }
        }
        let all_but_managing: &[Action] = &[Action::Edit, Action::Move, Action::Delete];
        let (access, also_withheld) = match strongest? {
            (Level::Manage, true) => (Access::Edit, &[][..]),
            (Level::Manage, false) => (Access::Edit, &[Action::Delete][..]),
            (Level::Contribute, _) => (Access::Edit, all_but_managing),
            // D3: adding a document takes edit for documents.
            (Level::View, _) if creates && kind == Kind::Document => (Access::Edit, all_but_managing),
            (Level::View, _) => (Access::View, &[][..]),
        };
        Some((access, withheld? | also_withheld.iter().copied().collect()))
    }

    pub(super) fn group(&self, row: &Row<'_>, kind: GroupKind, warnings: &mut Vec<Warning>) -> Record {
        if kind == GroupKind::Group && !row.has("parentID") {
            warnings.push(Cause::HiddenGroupParent.about(""));
        }
        let parent = row.get("parentID").map(|id| self.ids.key(id));
        Record::Group(Group { id: row.id(), name: row.name(), kind, parent: None }.into(), parent)
    }

    pub(super) fn user(&self, row: &Row<'_>, warnings: &mut Vec<Warning>) -> Record {
        let is_active: Option<bool> = row.get("isActive");
        if is_active.is_none() {
            warnings.push(Cause::NoActiveFlag.about(""));
        }
        let aliases = codes::ALIASES.iter().filter_map(|field| row.get::<String>(field));
        let mut aliases: Vec<String> = aliases.map(|alias| alias.trim().to_owned()).collect();
        aliases.retain(|alias| !alias.is_empty());
        aliases.dedup_by(|a, b| a.eq_ignore_ascii_case(b));

        let fields = [
            ("accessLevelID", Type::AccessLevel),
            ("companyID", Type::Company),
            ("homeGroupID", Type::Group),
            ("homeTeamID", Type::Team),
            ("roleID", Type::Role),
        ];
        let mut links: Vec<Link> =
            fields.into_iter().filter_map(|(field, of)| Some((of, self.ids.key(row.get(field)?)))).collect();
        for (collection, field, of) in [
            ("userGroups", "groupID", Type::Group),
            ("teams", "ID", Type::Team),
            ("userRoles", "roleID", Type::Role),
        ] {
            match row.each(collection, field) {
                Some(ids) => links.extend(ids.iter().map(|id| (of, self.ids.key(id)))),
                None => warnings.push(Cause::Membership.about(collection)),
            }
        }
        links.sort_unstable();
        links.dedup();
        let user = User {
            id: row.id(),
            name: row.name(),
            aliases,
            access_level: row.get("accessLevelID").unwrap_or_default(),
            groups: Vec::new(),
            deactivated: is_active != Some(true),
        };
        Record::User(user.into(), links.into())
    }
}
