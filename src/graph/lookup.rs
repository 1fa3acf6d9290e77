//! Finding an object by id or alias in steps, so that a caller can overlap the reads of many look-ups.

use super::{Graph, ObjectSlot};

/// A name's hash for each index that may hold it.
#[derive(Clone, Copy)]
pub struct Probe {
    id: Option<u32>,
    alias: Option<u32>,
}

/// The object that very likely has the name.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub object: ObjectSlot,
    by_alias: bool,
}

impl Graph {
    /// Starts reading the name's buckets.
    #[inline(always)]
    pub fn probe_object(&self, name: &str) -> Probe {
        let id = self.objects.may_hold(name).then(|| self.objects.begin_find(name));
        Probe { id, alias: self.object_aliases.begin_find(name) }
    }

    /// A candidate by alias is given only if no id has the name's hash, so no id can shadow it.
    #[inline(always)]
    pub fn candidate(&self, probe: Probe) -> Option<Candidate> {
        match probe.id.and_then(|hash| self.objects.guess(hash)) {
            Some(object) => Some(Candidate { object, by_alias: false }),
            None => Some(Candidate { object: self.object_aliases.guess(probe.alias?)?, by_alias: true }),
        }
    }

    /// Starts reading what [`Self::confirm`] will.
    #[inline]
    pub fn prefetch_candidate(&self, candidate: Candidate) {
        self.objects.prefetch(candidate.object);
        if candidate.by_alias {
            self.object_aliases.prefetch(candidate.object);
        }
    }

    /// What [`Self::find_object`] would give.
    #[inline]
    pub fn confirm(&self, candidate: Option<Candidate>, name: &str) -> Option<ObjectSlot> {
        let Candidate { object, by_alias } = candidate?;
        let is_it =
            if by_alias { self.object_aliases.has(object, name) } else { *self.objects[object].id == *name };
        if is_it { Some(object) } else { self.find_object(name) }
    }
}
