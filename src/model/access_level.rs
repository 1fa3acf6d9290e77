//! Access levels: what a user may do at most under Workfront logic.

use super::{Access, ActionSet, Kind, License};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AccessLevel {
    pub id: String,
    pub name: String,
    pub license: License,
    pub admin: bool,
    pub settings: Settings,
    pub never_inherit_documents: bool,
    pub withheld: Withheld,
}

/// An access level's settings as they were given. S7 tells an unset one from `none`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    pub portfolios: Option<Access>,
    pub programs: Option<Access>,
    pub projects: Option<Access>,
    pub templates: Option<Access>,
    pub tasks: Option<Access>,
    pub issues: Option<Access>,
    pub documents: Option<Access>,
}

/// L7: the actions that an access level withholds, by the kind that was stated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Withheld([ActionSet; Kind::ALL.len()]);

impl Withheld {
    /// What is withheld on this kind, and on the others under the same setting.
    #[inline]
    pub fn on(&self, kind: Kind) -> ActionSet {
        let stated = kind.family().into_iter().filter_map(|kind| self.0.get(kind as usize));
        stated.fold(ActionSet::default(), |all, &actions| all | actions)
    }

    pub fn is_empty(&self) -> bool {
        self.iter().next().is_none()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Kind, ActionSet)> + use<> {
        Kind::ALL.iter().copied().zip(self.0).filter(|(_, actions)| !actions.is_empty())
    }
}

/// Entries for one kind add up.
impl FromIterator<(Kind, ActionSet)> for Withheld {
    fn from_iter<I: IntoIterator<Item = (Kind, ActionSet)>>(entries: I) -> Self {
        let mut withheld = Self::default();
        for (kind, actions) in entries {
            withheld.0.get_mut(kind as usize).into_iter().for_each(|stated| *stated = *stated | actions);
        }
        withheld
    }
}

impl Settings {
    /// L1: the setting that governs a kind. Unset is none.
    pub fn of(&self, kind: Kind) -> Access {
        match kind {
            Kind::Portfolio => self.portfolios,
            Kind::Program => self.programs,
            Kind::Project => self.projects,
            Kind::Template | Kind::TemplateTask => self.templates,
            Kind::Task => self.tasks,
            Kind::Issue | Kind::Request => self.issues,
            Kind::Folder | Kind::Document => self.documents,
        }
        .unwrap_or(Access::None)
    }

    /// L1: the most that a licence allows.
    pub const fn cap(license: License) -> Self {
        use Access::{Edit, None, View};
        let (portfolios, projects, templates, issues, documents) = match license {
            License::Standard => (Edit, Edit, Edit, Edit, Edit),
            License::Work => (View, Edit, None, Edit, Edit),
            License::Light | License::Contributor => (View, View, None, Edit, Edit),
            License::External => (None, None, None, None, View),
        };
        Self {
            portfolios: Some(portfolios),
            programs: Some(portfolios),
            projects: Some(projects),
            templates: Some(templates),
            tasks: Some(projects),
            issues: Some(issues),
            documents: Some(documents),
        }
    }
}

impl AccessLevel {
    /// L1: the five levels that always exist.
    pub fn built_in() -> [Self; 5] {
        let level = |id: &str, name: &str, license: License| Self {
            id: id.to_owned(),
            name: name.to_owned(),
            license,
            admin: false,
            settings: Settings::cap(license),
            never_inherit_documents: false,
            withheld: Withheld::default(),
        };
        let light = Settings { portfolios: None, programs: None, ..Settings::cap(License::Light) };
        [
            Self { admin: true, ..level("system-administrator", "System Administrator", License::Standard) },
            level("standard", "Standard", License::Standard),
            Self { settings: light, ..level("light", "Light", License::Light) },
            level("contributor", "Contributor", License::Contributor),
            level("external", "External", License::External),
        ]
    }
}
