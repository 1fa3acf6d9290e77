//! The roles that Workfront's shares call for, at one revision.

use std::collections::BTreeMap;

use anyhow::Result;

use super::{records::User, role::Role};
use crate::{
    graph::{Graph, ObjectSlot, PrincipalSlot},
    model::{Action, App, Update},
    policy::{Subject, decide},
};

/// Someone whom either side names.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Person {
    Matched(PrincipalSlot),
    /// By e-mail address, in lower case.
    Unmatched(String),
}

pub type Roles = BTreeMap<Person, Role>;

pub struct Expected<'g> {
    graph: &'g Graph,
    /// The same state, with every group deleted.
    without_groups: Graph,
    active_users: BTreeMap<PrincipalSlot, Subject<'g>>,
}

impl<'g> Expected<'g> {
    pub fn new(graph: &'g Graph) -> Result<Self> {
        let (principals, mut without_groups) = (graph.principals(), graph.clone());
        for group in principals.slots().filter(|&slot| !principals[slot].is_user()) {
            without_groups.apply(&Update::DeleteGroup(principals[group].id.to_string()))?;
        }
        let active_users =
            principals.slots().filter_map(|slot| Some((slot, Subject::at(graph, Some(slot)).ok()?)));
        Ok(Self { graph, without_groups, active_users: active_users.collect() })
    }

    /// By IMS id, or else by e-mail address.
    pub fn person(&self, user: &User) -> Person {
        let find = |name: &String| {
            self.graph.find_principal(name).filter(|&slot| self.graph.principals()[slot].is_user())
        };
        let slot = user.adobe_user_id.iter().chain([&user.email]).find_map(find);
        slot.map_or_else(|| Person::Unmatched(user.email.to_lowercase()), Person::Matched)
    }

    /// An e-mail address if there is one. An IMS id has an `@` too, and ends in `.e` or `AdobeID`.
    pub fn label(&self, person: &Person) -> String {
        let is_email = |alias: &&String| {
            let ending = alias.split_once('@').and_then(|(_, domain)| domain.rsplit_once('.'));
            ending.is_some_and(|(_, ending)| ending.len() > 1)
        };
        match person {
            Person::Unmatched(email) => email.clone(),
            Person::Matched(slot) => {
                let principals = self.graph.principals();
                let email = principals.details(*slot).aliases.iter().find(is_email);
                email.cloned().unwrap_or_else(|| principals[*slot].id.to_string())
            }
        }
    }

    /// Everyone who has a role on the object.
    pub fn roles(&self, object: ObjectSlot) -> Roles {
        let roles =
            self.active_users.iter().map(|(&slot, user)| (Person::Matched(slot), role_on(user, object)));
        roles.filter(|(_, role)| *role != Role::None).collect()
    }

    pub fn role_without_groups(&self, person: &Person, object: ObjectSlot) -> Role {
        let Person::Matched(slot) = person else { return Role::None };
        Subject::at(&self.without_groups, Some(*slot)).map_or(Role::None, |user| role_on(&user, object))
    }

    /// What an administrator should know of someone who has no role on the object.
    pub fn why_no_role(&self, person: &Person, object: ObjectSlot) -> Option<&'static str> {
        let Person::Matched(slot) = person else { return Some("not a Workfront user") };
        let Some(user) = self.active_users.get(slot) else { return Some("deactivated in Workfront") };
        let mut below =
            self.graph.subtree(object).filter(|&part| !self.graph.objects()[part].shares().is_empty());
        below.any(|part| role_on(user, part) != Role::None).then_some("Workfront shares only a part of it")
    }
}

/// A decision names the role whatever its action.
fn role_on(user: &Subject<'_>, object: ObjectSlot) -> Role {
    decide(user, object, App::FrameIo, Action::View).frame_io_role.into()
}
