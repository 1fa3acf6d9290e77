//! Names and stock phrases. Outside text is quoted, escaped and cut, so a sentence is one short line.

use super::Finding;
use crate::{
    graph::{Graph, ObjectSlot, PrincipalSlot, Role},
    model::{Action, App, GroupKind, Kind, Quoted, Rule},
};

/// A longer chain of objects or groups is shown by its ends.
const LONGEST_CHAIN: usize = 6;
const LONGEST_BARE_NAME: usize = 60;

#[derive(Clone, Copy)]
pub(super) struct Names<'g>(pub &'g Graph);

impl Names<'_> {
    /// `the project "Spring launch"`.
    pub fn object(self, slot: ObjectSlot) -> String {
        format!("the {}", self.kind_and_name(slot))
    }

    fn kind_and_name(self, slot: ObjectSlot) -> String {
        let (node, details) = (&self.0.objects()[slot], self.0.objects().details(slot));
        format!("{} {}", noun(node.kind), Quoted(name_or_id(&details.name, &node.id)))
    }

    /// `the team "Editors"`, or a user's name, which needs no quotes if it is an ordinary one.
    pub fn principal(self, slot: PrincipalSlot) -> String {
        let principals = self.0.principals();
        let name = name_or_id(&principals.details(slot).name, &principals[slot].id);
        let ordinary = |c: char| c.is_alphanumeric() || " .-_'@".contains(c);
        match principals[slot].role {
            Role::Group(GroupKind::Role) => format!("the job role {}", Quoted(name)),
            Role::Group(kind) => format!("the {kind} {}", Quoted(name)),
            Role::User { .. } if name.len() <= LONGEST_BARE_NAME && name.chars().all(ordinary) => {
                name.to_owned()
            }
            Role::User { .. } => Quoted(name).to_string(),
        }
    }

    /// `project "Spring launch" > document "Brief.pdf"`, from `top` down to `object`.
    pub fn path(self, top: ObjectSlot, object: ObjectSlot) -> String {
        let below_top = self.0.lineage(object).map(|(slot, _)| slot).take_while(|&slot| slot != top);
        let mut slots: Vec<_> = below_top.chain([top]).collect();
        slots.reverse();
        chain(&slots, |slot| self.kind_and_name(slot), " > ", "levels")
    }

    /// R1: the shortest way by which the user belongs to a group. `None` for the user themself.
    pub fn membership(self, user: PrincipalSlot, group: PrincipalSlot) -> Option<Finding> {
        let principals = self.0.principals();
        let steps_from = |own| self.0.group_lineage(own).position(|above| above == group);
        let (steps, _, own) = (principals[user].member_of.iter())
            .filter_map(|&own| Some((steps_from(own)?, &*principals[own].id, own)))
            .min()?;
        let groups: Vec<_> = self.0.group_lineage(own).take(steps + 1).collect();
        let way = chain(&groups, |slot| self.principal(slot), ", which is within ", "groups");
        Some(self.finding(Rule::R1, format!("{} is in {way}.", self.principal(user)), None, Some(group)))
    }

    pub fn finding(
        self,
        rule: Rule,
        text: String,
        object: Option<ObjectSlot>,
        principal: Option<PrincipalSlot>,
    ) -> Finding {
        Finding {
            rule,
            text,
            object: object.map_or("", |slot| &self.0.objects()[slot].id).to_owned(),
            principal: principal.map_or("", |slot| &self.0.principals()[slot].id).to_owned(),
        }
    }
}

fn chain<S: Copy>(links: &[S], name: impl Fn(S) -> String, separator: &str, what: &str) -> String {
    let end = LONGEST_CHAIN / 2;
    let shown: Vec<String> = if links.len() <= LONGEST_CHAIN + 1 {
        links.iter().map(|&link| name(link)).collect()
    } else {
        let gap = format!("({} more {what})", links.len() - 2 * end);
        let last = links.iter().skip(links.len() - end).map(|&link| name(link));
        links.iter().take(end).map(|&link| name(link)).chain([gap]).chain(last).collect()
    };
    shown.join(separator)
}

pub(super) fn name_or_id<'t>(name: &'t str, id: &'t str) -> &'t str {
    if name.trim().is_empty() { id } else { name }
}

pub(super) fn capital(phrase: &str) -> String {
    let mut letters = phrase.chars();
    letters.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(letters).collect()
}

pub(super) fn noun(kind: Kind) -> &'static str {
    if kind == Kind::TemplateTask { "template task" } else { kind.name() }
}

/// `a task`, `an issue`.
pub(super) fn any(kind: Kind) -> String {
    format!("{} {}", if kind == Kind::Issue { "an" } else { "a" }, noun(kind))
}

pub(super) fn app_name(app: App) -> &'static str {
    match app {
        App::Workfront => "Workfront",
        App::FrameIo => "Frame.io",
        App::CreativeCloud => "Creative Cloud",
    }
}

/// Reads well between "may" and an object.
pub(super) fn verb(action: Action) -> &'static str {
    match action {
        Action::ViewName => "see the name of",
        Action::ViewThumbnail => "see the thumbnail of",
        Action::Comment => "comment on",
        Action::AddDocument => "add a document to",
        Action::Contribute => "contribute to",
        _ => action.name(),
    }
}
