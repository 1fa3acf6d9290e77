//! How the server differs from the mirror, and the updates that close the gap.
//!
//! The server's state is kept as fingerprints, which take a tenth of the memory that a copy would.

use std::collections::BTreeMap;

use foldhash::HashSet;
use prost::Message;

use super::{
    ids::{Ids, Key, KeyMap, fingerprint},
    mirror::{Dirty, Mirror},
    read_set::ReadSet,
    records::UNIFIED_PREFIX,
    schema::Type,
    wanted::{Resolver, Wanted},
    warnings::{Cause, Tallies},
};
use crate::{
    model::{GroupKind, Kind, StorageMode, Update, User},
    wire::pb,
};

/// The parts of a record that are written apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Put,
    Shares,
    Inherited,
    Aliases,
}

impl Part {
    pub const ALL: [Self; 4] = [Self::Put, Self::Shares, Self::Inherited, Self::Aliases];

    /// The id of the record that an update sets, and which part. `None` for any other update.
    pub fn of(update: &Update) -> Option<(&str, Self)> {
        Some(match update {
            Update::PutAccessLevel(level) => (&level.id, Self::Put),
            Update::PutGroup(group) => (&group.id, Self::Put),
            Update::PutUser(user) => (&user.id, Self::Put),
            Update::PutObject(object) => (&object.id, Self::Put),
            Update::PutApproval(approval) => (&approval.id, Self::Put),
            Update::SetShares { object, .. } => (object, Self::Shares),
            Update::SetInherited { object, .. } => (object, Self::Inherited),
            Update::SetAliases { object, .. } => (object, Self::Aliases),
            _ => return None,
        })
    }

    pub fn find(self, updates: &[Update]) -> Option<&Update> {
        updates.iter().find(|update| Self::of(update).is_some_and(|(_, part)| part == self))
    }
}

pub fn update_fingerprint(update: &Update) -> u64 {
    let mut update = update.clone();
    if let Update::SetInherited { shares: Some(shares), .. } = &mut update {
        shares.sort_by_cached_key(|share| {
            (share.grant.principal.clone(), share.from.clone(), share.grant.level, share.grant.withheld)
        });
    }
    fingerprint(pb::Update::from(update).encode_to_vec())
}

/// 48 bits. One is only ever compared with the next for the same record, so that is ample.
type Fingerprint = [u8; 6];
const ABSENT: Fingerprint = [0; 6];

fn shorten(hash: u64) -> Fingerprint {
    let [_, _, short @ ..] = (hash | 1).to_be_bytes();
    short
}

/// What the server holds of one record.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct HeldRecord {
    put: Fingerprint,
    shares: Fingerprint,
    inherited: Fingerprint,
    aliases: Fingerprint,
    parent: Option<Key>,
    pub of: Option<Type>,
}

impl HeldRecord {
    pub fn from_updates(updates: &[Update], ids: &Ids) -> Self {
        let mut record = Self::default();
        updates.iter().for_each(|update| record.add(update, ids));
        record
    }

    pub fn part(&self, part: Part) -> Fingerprint {
        match part {
            Part::Put => self.put,
            Part::Shares => self.shares,
            Part::Inherited => self.inherited,
            Part::Aliases => self.aliases,
        }
    }

    fn add(&mut self, update: &Update, ids: &Ids) {
        let print = shorten(update_fingerprint(update));
        match update {
            Update::SetShares { .. } => self.shares = print,
            Update::SetInherited { .. } => self.inherited = print,
            Update::SetAliases { .. } => self.aliases = print,
            _ => (self.put, self.of) = (print, source_type(update)),
        }
        match update {
            Update::PutObject(object) => self.parent = object.parent.as_deref().map(|parent| ids.key(parent)),
            Update::PutUser(user) if !user.aliases.is_empty() => {
                self.aliases = shorten(fingerprint(&user.aliases))
            }
            _ => {}
        }
    }

    /// Whether a change above it leaves it right. A folder's shares are worked out from what is around it.
    pub fn follows_parent(&self) -> bool {
        self.inherited == ABSENT && (self.shares == ABSENT || self.of != Some(Type::Folder))
    }

    pub fn is_object(&self) -> bool {
        self.of.is_some_and(Type::is_object)
    }
}

/// The type of the tenant's record that a put comes from.
fn source_type(update: &Update) -> Option<Type> {
    Some(match update {
        Update::PutAccessLevel(_) => Type::AccessLevel,
        Update::PutUser(_) => Type::User,
        Update::PutGroup(group) => match group.kind {
            GroupKind::Group => Type::Group,
            GroupKind::Team => Type::Team,
            GroupKind::Role => Type::Role,
            GroupKind::Company => Type::Company,
        },
        Update::PutObject(object) => match object.kind {
            Kind::Portfolio => Type::Portfolio,
            Kind::Program => Type::Program,
            Kind::Project => Type::Project,
            Kind::Template => Type::Template,
            Kind::TemplateTask => Type::TemplateTask,
            Kind::Task => Type::Task,
            Kind::Issue | Kind::Request => Type::Issue,
            Kind::Folder => Type::Folder,
            Kind::Document => Type::Document,
        },
        Update::PutApproval(approval) if approval.id.starts_with(UNIFIED_PREFIX) => Type::UnifiedApproval,
        Update::PutApproval(_) => Type::LegacyApproval,
        _ => return None,
    })
}

/// What the server holds at one revision.
pub struct Held {
    pub revision: u64,
    pub history: String,
    pub mode: StorageMode,
    pub full_syncs: BTreeMap<String, u64>,
    pub objects: usize,
    records: KeyMap<HeldRecord>,
    /// Another writer used one id for two things, which one fingerprint cannot stand for.
    is_ambiguous: bool,
}

impl Default for Held {
    fn default() -> Self {
        let (revision, history, full_syncs, objects, records, is_ambiguous) = Default::default();
        Self { revision, history, mode: StorageMode::Mixed, full_syncs, objects, records, is_ambiguous }
    }
}

impl Held {
    /// Takes in one update of an export.
    pub fn add(&mut self, update: &Update, ids: &Ids) {
        match (update, Part::of(update)) {
            (Update::SetEnvironment(mode), _) => self.mode = *mode,
            (Update::RecordFullSync { feed, unix_seconds }, _) => {
                _ = self.full_syncs.insert(feed.clone(), *unix_seconds)
            }
            (_, Some((id, _))) => {
                let key = ids.key(id);
                let (was, mut record) = (self.get(key), self.get(key));
                record.add(update, ids);
                self.is_ambiguous |= was.of.is_some() && was.of != record.of;
                self.set(key, record);
            }
            (_, None) => {}
        }
    }

    pub fn get(&self, key: Key) -> HeldRecord {
        self.records.get(key).copied().unwrap_or_default()
    }

    fn set(&mut self, key: Key, record: HeldRecord) {
        let was = std::mem::replace(self.records.entry(key), record);
        self.objects = self.objects + usize::from(record.is_object()) - usize::from(was.is_object());
    }

    /// Empties it, and returns the updates that restore what is not the tenant's to say.
    pub fn clear(&mut self) -> Vec<Update> {
        (self.records, self.objects, self.is_ambiguous) = Default::default();
        let stamp =
            |(feed, &unix_seconds): (&String, _)| Update::RecordFullSync { feed: feed.clone(), unix_seconds };
        [Update::SetEnvironment(self.mode)].into_iter().chain(self.full_syncs.iter().map(stamp)).collect()
    }
}

/// Which of the dirty records differ. The updates themselves are made as they are sent.
#[derive(Default)]
pub struct Plan {
    /// In an order in which they can be written.
    pub changed: Vec<Key>,
    pub gone: Vec<Key>,
    /// Those that give up an alias, which S9 and S10 demand before another takes it.
    releasing: Vec<Key>,
    /// Whether anything takes an id or an alias that it did not have.
    takes_names: bool,
    /// No merge can make this change.
    pub needs_replace: bool,
    /// Records to read before this is trusted.
    pub conflicts: ReadSet,
    pub missed: HashSet<Key>,
    pub tallies: Tallies,
    /// The objects that were looked at, without personal content, and how many of those are left out.
    pub objects: usize,
    pub left_out: usize,
}

impl Plan {
    /// `inspect` sees each dirty record, in tree order.
    pub fn new(
        mirror: &Mirror,
        resolver: &mut Resolver<'_>,
        held: &Held,
        mut inspect: impl FnMut(Key, &Wanted),
    ) -> Self {
        let keys = match &mirror.dirty {
            Dirty::Keys(keys) => resolver.sort(keys.iter().copied()),
            Dirty::All => resolver.sort(mirror.ids.all()),
        };
        let (mut plan, mut system_folders) =
            (Self { needs_replace: held.is_ambiguous, ..Self::default() }, HashSet::default());
        for key in keys {
            if system_folders.contains(&key) {
                continue;
            }
            let wanted = resolver.wanted(key);
            if let Some(folder) = wanted.system_folder.filter(|&folder| system_folders.insert(folder)) {
                let wanted = resolver.wanted(folder);
                plan.compare(folder, &wanted, mirror, held);
                inspect(folder, &wanted);
            }
            plan.compare(key, &wanted, mirror, held);
            plan.take_notes(key, &wanted, mirror);
            inspect(key, &wanted);
        }
        plan
    }

    fn compare(&mut self, key: Key, wanted: &Wanted, mirror: &Mirror, held: &Held) {
        let (was, is) = (held.get(key), HeldRecord::from_updates(&wanted.updates, &mirror.ids));
        match (was.of, is.of) {
            _ if was == is => {}
            // Approvals that could not be read stay as they are.
            (Some(of), None)
                if of.is_approval() && !mirror.is_complete(of) && mirror.entry(key).is_none() => {}
            (Some(of), None) => {
                self.gone.push(key);
                if !mirror.was_ever_read(key) {
                    self.conflicts.add(of, &mirror.ids.text(key));
                }
            }
            (old, new) => {
                self.needs_replace |= old.is_some() && old != new;
                self.changed.push(key);
                self.takes_names |= old.is_none() || (is.aliases != ABSENT && is.aliases != was.aliases);
                if was.aliases != ABSENT && was.aliases != is.aliases {
                    self.releasing.push(key);
                }
            }
        }
    }

    fn take_notes(&mut self, key: Key, Wanted { updates, notes, .. }: &Wanted, mirror: &Mirror) {
        let Some(of) = mirror.type_of(key) else { return };
        if !notes.warnings.is_empty() {
            self.tallies.add(&mirror.ids.text(key), &notes.warnings);
        }
        self.missed.extend(&notes.missed);
        if !notes.conflicts.is_empty() && mirror.is_unconfirmed(key) {
            for &(of, key) in notes.conflicts.iter().chain([&(of, key)]) {
                self.conflicts.add(of, &mirror.ids.text(key));
            }
        }
        if of.is_object() && !notes.warnings.iter().any(|warning| warning.cause == Cause::Unattached) {
            self.objects += 1;
            self.left_out += usize::from(updates.is_empty());
        }
    }

    /// The updates, which bring `held` up to date as they are taken. The objects in `kept` are not deleted.
    pub fn updates<'a>(
        &'a self,
        kept: &HashSet<Key>,
        ids: &'a Ids,
        mut resolver: Resolver<'a>,
        held: &'a mut Held,
    ) -> impl Iterator<Item = Update> + use<'a> {
        let (mut first, mut user_releases, mut last) = (Vec::new(), Vec::new(), Vec::new());
        let deleted: HashSet<Key> = self.gone.iter().copied().filter(|key| !kept.contains(key)).collect();
        for &key in &self.gone {
            let (was, id) = (held.get(key), ids.text(key));
            if was.is_object() && was.aliases != ABSENT && (self.takes_names || kept.contains(&key)) {
                first.push(Update::SetAliases { object: id.clone(), aliases: Vec::new() });
            }
            if kept.contains(&key) {
                held.set(key, HeldRecord { aliases: ABSENT, ..was });
                continue;
            }
            held.set(key, HeldRecord::default());
            match was.of {
                Some(Type::User) => first.push(Update::DeleteUser(id)),
                Some(of) if of.is_principal() => first.push(Update::DeleteGroup(id)),
                Some(of) if of.is_approval() => first.push(Update::DeleteApproval(id)),
                Some(Type::AccessLevel) => last.push(Update::DeleteAccessLevel(id)),
                // What moved out of a deleted object has moved by then.
                _ if was.parent.is_some_and(|parent| deleted.contains(&parent)) => {}
                _ => last.push(Update::DeleteObject(id)),
            }
        }
        for &key in &self.releasing {
            let was = held.get(key);
            match resolver.wanted(key).updates.into_iter().next() {
                Some(Update::PutUser(user)) => {
                    user_releases.push(Update::PutUser(User { aliases: Vec::new(), ..user }))
                }
                _ => first.push(Update::SetAliases { object: ids.text(key), aliases: Vec::new() }),
            }
            held.set(key, HeldRecord { aliases: ABSENT, ..was });
        }

        let changes = self.changed.iter().flat_map(move |&key| {
            let wanted = resolver.wanted(key).updates;
            let (was, is) = (held.get(key), HeldRecord::from_updates(&wanted, ids));
            held.set(key, is);
            // A user's release follows the levels and groups that it may name.
            let is_named_by_users = is.of < Some(Type::User);
            let mut updates = if is_named_by_users { Vec::new() } else { std::mem::take(&mut user_releases) };
            let differs = |part: Part| was.part(part) != is.part(part);
            let is_dropped = |part: Part| differs(part) && is.part(part) == ABSENT;
            updates.extend(
                wanted.into_iter().filter(|update| Part::of(update).is_some_and(|(_, part)| differs(part))),
            );
            updates.extend(
                is_dropped(Part::Shares)
                    .then(|| Update::SetShares { object: ids.text(key), grants: Vec::new() }),
            );
            updates.extend(
                is_dropped(Part::Inherited)
                    .then(|| Update::SetInherited { object: ids.text(key), shares: None }),
            );
            updates
        });
        first.into_iter().chain(changes).chain(last)
    }
}
