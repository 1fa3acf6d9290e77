//! The state that a mirror calls for.
//!
//! It is built from nothing each time, so a record that has become odd keeps none of its old grants, and it
//! is built as a [`Graph`], so whatever the server would refuse is found here, one record at a time.

mod objects;
mod people;

use super::{
    doubts::{Cause, Doubts},
    hints::Hints,
    mirror::Mirror,
    records::Record,
    schema::Type,
};
use crate::{
    graph::Graph,
    model::{Approval, StorageMode, Update, limits},
};

pub struct Wanted {
    pub graph: Graph,
    pub doubts: Doubts,
    /// Records that do not fit together. Perhaps they were read at different times.
    pub unsure: Hints,
}

struct Builder<'a> {
    mirror: &'a Mirror,
    graph: Graph,
    doubts: Doubts,
    unsure: Hints,
}

impl Wanted {
    /// The API does not tell the environment's mode, so it is the one that the server has.
    pub fn build(mirror: &Mirror, mode: StorageMode) -> Self {
        let mut builder =
            Builder { mirror, graph: Graph::default(), doubts: Doubts::default(), unsure: Hints::default() };
        for (id, entry) in Type::ALL.into_iter().flat_map(|of| mirror.entries(of)) {
            entry.doubts.iter().for_each(|doubt| builder.doubts.add(id, doubt.cause, &doubt.detail));
        }
        builder.put("", &Update::SetEnvironment(mode));
        builder.put_people();
        builder.put_objects();
        builder.put_approvals();
        Self { graph: builder.graph, doubts: builder.doubts, unsure: builder.unsure }
    }
}

impl Builder<'_> {
    /// Says whether the update was taken. Callers see to it that a refusal comes before any change.
    fn put(&mut self, id: &str, update: &Update) -> bool {
        let Err(error) = self.graph.apply(update) else { return true };
        let text = error.to_string();
        self.doubts.add(id, Cause::Refused, text.split_once(": ").map_or(&text, |(_, cause)| cause));
        false
    }

    /// Whether a user or group of this type was put. If the mirror lacks it, it is to be asked for.
    fn has_principal(&mut self, of: Type, id: &str) -> bool {
        let is_known = self.mirror.get(of, id).is_some();
        if !is_known {
            self.unsure.add(of, id);
        }
        is_known && self.graph.principals().find(id).is_some()
    }

    fn put_approvals(&mut self) {
        let mirror = self.mirror;
        let unified = mirror.items(Type::Document).filter_map(|(_, item)| item.approval.as_deref());
        let legacy = mirror.records(Type::LegacyApproval).filter_map(|record| match record {
            Record::Approval(approval) => Some(&**approval),
            _ => None,
        });
        for Approval { id, document, approvers, reviewers } in unified.chain(legacy) {
            let fits = approvers.len() + reviewers.len() <= limits::PARTICIPANTS_PER_APPROVAL;
            if !fits || self.graph.objects().find(document).is_none() {
                self.doubts.add(id, Cause::Approval, document);
                continue;
            }
            let (approvers, reviewers) = (self.participants(id, approvers), self.participants(id, reviewers));
            let approval = Approval { id: id.clone(), document: document.clone(), approvers, reviewers };
            self.put(id, &Update::PutApproval(approval));
        }
    }

    /// Unified approvals may name a user by e-mail address or IMS id.
    fn participants(&mut self, approval: &str, names: &[String]) -> Vec<String> {
        let mut ids = Vec::new();
        for name in names {
            match self.graph.find_principal(name) {
                Some(slot) => ids.push(String::from(&*self.graph.principals()[slot].id)),
                None => self.doubts.add(approval, Cause::Participant, name),
            }
        }
        ids
    }
}
