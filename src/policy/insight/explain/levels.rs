//! Sentences about access levels and licences.

use super::{
    Case, Finding,
    phrases::{app_name, name_or_id},
};
use crate::{
    model::{Access, Action, App, Kind, KindSet, Quoted, Reason, Rule},
    policy::{Subject, decide::setting_needed, logic::Logic},
};

impl Case<'_, '_> {
    /// The part that the access level played, unless it is what stands in the way.
    pub(super) fn level_findings(&self) -> Vec<Finding> {
        let (who, app, level) = (self.who(), app_name(self.app), self.subject.level);
        let mut facts = Vec::new();
        if self.logic == Logic::Storage {
            facts.push((
                Rule::L6,
                format!("On enterprise storage {app} goes by shares alone, not by access levels."),
            ));
            if level.admin && !self.decision.allowed() {
                facts.push((
                    Rule::L4,
                    format!("{who} is an administrator in Workfront, but an ordinary user here."),
                ));
            }
        } else {
            if self.decision.allowed() {
                facts.push(self.enough_access());
            }
            if self.app != App::Workfront {
                let text = format!(
                    "{} is on legacy storage, so Workfront's rules hold in {app} too.",
                    self.the_object()
                );
                facts.push((Rule::L3, text));
            }
        }
        facts.into_iter().map(|(rule, text)| self.finding(rule, text)).collect()
    }

    fn enough_access(&self) -> (Rule, String) {
        let (who, level, kind) = (self.who(), self.subject.level, self.node.kind);
        let access = self.subject.access(kind);
        if self.decision.reason == Reason::Administrator {
            (
                Rule::L4,
                format!("{who} has {}, which needs no share and has edit everywhere.", self.access_level()),
            )
        } else if level.admin {
            (Rule::L4, format!("{who} is also an administrator, and so would need no share."))
        } else if access > level.settings.of(kind) {
            (Rule::L2, "In an enterprise-only environment everyone has edit on documents.".to_owned())
        } else {
            (
                Rule::L1,
                format!(
                    "{who} has {} with {access} on {}, which is enough.",
                    self.access_level(),
                    setting(kind)
                ),
            )
        }
    }

    /// `the access level "Light"`.
    pub(super) fn access_level(&self) -> String {
        access_level(self.subject)
    }

    /// `the access level "Light" has view on projects`, or how the licence brings it down to that.
    pub(super) fn setting_on(&self, kind: Kind) -> String {
        settings_on(self.subject, &[kind])
    }

    /// For [`Reason::AccessLevel`]: the object's own setting if that falls short, and otherwise the documents one.
    pub(super) fn short_setting(&self) -> (Kind, Access) {
        let needed = setting_needed(self.action);
        match self.node.kind {
            kind if self.action == Action::AddDocument && kind.is_content() => (kind, Access::Edit),
            kind if self.subject.access(kind) < needed => (kind, needed),
            _ if self.action == Action::AddDocument => (Kind::Document, Access::Edit),
            _ => (Kind::Document, Access::View),
        }
    }
}

fn access_level(subject: &Subject<'_>) -> String {
    format!("the access level {}", Quoted(name_or_id(&subject.level.name, &subject.level.id)))
}

/// As [`Case::setting_on`], for kinds that have one and the same setting.
fn settings_on(subject: &Subject<'_>, kinds: &[Kind]) -> String {
    let access = kinds.first().map_or(Access::None, |&kind| subject.access(kind));
    let mut settings: Vec<_> = kinds.iter().map(|&kind| setting(kind)).collect();
    settings.dedup();
    let settings = match settings.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => settings.concat(),
    };
    if kinds.iter().any(|&kind| subject.level.settings.of(kind) > access) {
        format!(
            "the {} licence caps {} at {access} on {settings}",
            subject.level.license,
            access_level(subject)
        )
    } else {
        format!("{} has {access} on {settings}", access_level(subject))
    }
}

/// L7: `the access level "Light" withholds share on projects`.
pub(super) fn withholding(subject: &Subject<'_>, kind: Kind, action: Action) -> String {
    format!("{} withholds {action} on {}", access_level(subject), setting(kind))
}

/// Why Workfront hides from a user the enterprise documents of these kinds of anchor, though they are shared.
pub(in crate::policy::insight) fn why_hidden(subject: &Subject<'_>, anchors: KindSet) -> String {
    if subject.access(Kind::Document) < Access::View {
        settings_on(subject, &[Kind::Document])
    } else if subject.withholds(Kind::Document, Action::View) {
        withholding(subject, Kind::Document, Action::View)
    } else {
        settings_on(subject, &anchors.iter().collect::<Vec<_>>())
    }
}

/// What an access level calls its setting for a kind.
pub(super) fn setting(kind: Kind) -> &'static str {
    match kind {
        Kind::Portfolio => "portfolios",
        Kind::Program => "programs",
        Kind::Project => "projects",
        Kind::Template | Kind::TemplateTask => "templates",
        Kind::Task => "tasks",
        Kind::Issue | Kind::Request => "issues",
        Kind::Folder | Kind::Document => "documents",
    }
}
