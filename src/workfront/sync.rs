//! Bringing a server into step with a mirror.
//!
//! One task owns the mirror and does every write, and a write names the revision that it was worked out
//! from. So an older read never goes over a newer one, be that ours or another writer's.

use std::{mem, sync::Arc, time::Duration};

use anyhow::{Context, Result, bail};
use foldhash::HashSet;
use jiff::Timestamp;
use tokio::time::timeout;
use tonic::Code;
use tracing::{error, info, warn};

use super::{
    difference::{Held, Plan},
    ids::Key,
    mirror::{Dirty, Mirror, Tick},
    read_set::ReadSet,
    reader::{ApprovalQuery, Pull, Reader, Reading},
    schema::Type,
    server::Server,
    wanted::Resolver,
    warnings::Tally,
};
use crate::model::{Update, limits};

const FEED: &str = "workfront";
/// The guard stops a write that deletes or leaves out more than this many objects, and this part of them.
const GUARD_OBJECTS: usize = 100;
const GUARD_PERCENT: usize = 20;
/// How often to go back to the tenant for records that do not fit together, before taking them as they are.
const MAX_ROUNDS: usize = 8;
const MAX_LOST_RACES: usize = 5;
/// How long a revocation waits for related records, such as a new group that the same object names.
const RELATED_READ_PATIENCE: Duration = Duration::from_secs(5);
/// How long a single sync waits for approvals, so as to make one revision, before it writes the rest.
const APPROVALS_GRACE: Duration = Duration::from_secs(2);

pub struct Connector {
    pub(super) reader: Arc<Reader>,
    server: Server,
    allow_mass_delete: bool,
    pub(super) mirror: Mirror,
    /// The server's state, while we believe that we know it.
    held: Option<Held>,
    /// The server's history and revision after our last write, or before our first read.
    own_revision: (String, u64),
    /// Objects whose deletion the guard holds back.
    kept: HashSet<Key>,
    /// Reads that failed, to be tried again at the next poll.
    pub(super) failed: ReadSet,
    /// The causes that were logged since the last full sync.
    logged: HashSet<&'static str>,
    /// Updates written since the last pull was taken in. `None` after a Replace.
    written: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Write {
    /// After an event or a poll. Nothing may hold back its revocations.
    Change,
    /// After a pull. It changes nothing if anything looks wrong.
    Pull,
}

fn is_mass(count: usize, of: usize) -> bool {
    count > GUARD_OBJECTS && count * 100 > of * GUARD_PERCENT
}

impl Connector {
    pub fn new(reader: Reader, server: Server, allow_mass_delete: bool) -> Self {
        Self {
            own_revision: server.first_revision.clone(),
            mirror: Mirror::new(Arc::clone(&reader.decoder.ids)),
            reader: Arc::new(reader),
            server,
            allow_mass_delete,
            held: None,
            kept: HashSet::default(),
            failed: ReadSet::default(),
            logged: HashSet::default(),
            written: Some(0),
        }
    }

    /// One full sync.
    pub async fn sync(&mut self) -> Result<()> {
        let began = self.first_pull().await?.0;
        // Documents that this fetches need their approvals too.
        self.held = Some(self.settle(Write::Pull).await?.0);
        let (reader, query) = (Arc::clone(&self.reader), self.all_approvals());
        let mut approvals = tokio::spawn(async move { reader.approvals(query).await });
        let (reading, write) = match timeout(APPROVALS_GRACE, &mut approvals).await {
            Ok(reading) => (reading?, Write::Pull),
            Err(_) => {
                self.write(Write::Pull, None).await?;
                (approvals.await?, Write::Change)
            }
        };
        self.finish_sync(reading, self.mirror.now(), write, began).await
    }

    /// Returns when it began, by our clock and by the tenant's.
    pub(super) async fn first_pull(&mut self) -> Result<(Timestamp, Timestamp)> {
        let pull =
            self.reader.pull(&self.mirror.digests()).await.context("the pull failed, so nothing changed")?;
        let began = (pull.began, pull.began_in_tenant);
        self.absorb_pull(pull, self.mirror.now());
        Ok(began)
    }

    pub(super) fn absorb_pull(&mut self, pull: Pull, began: Tick) {
        (self.held, self.mirror.dirty, self.written) = (None, Dirty::All, Some(0));
        self.mirror.absorb(pull.found, began, &self.reader.decoder.pool);
        self.reader.decoder.pool.sweep();
    }

    /// Takes in what could be read, keeps the rest for the next poll, and says whether there was any news.
    pub(super) fn absorb(&mut self, reading: Reading, began: Tick) -> (bool, Result<()>) {
        self.failed.extend(&reading.failed);
        let has_news = self.mirror.absorb(reading.found, began, &self.reader.decoder.pool);
        (has_news, reading.error.map_or(Ok(()), Err))
    }

    pub(super) fn all_approvals(&self) -> ApprovalQuery {
        let documents = self.mirror.keys(Type::Document).filter(|_| self.reader.reads_unified_approvals());
        let mut query = self.approvals_of(documents);
        (query.all_legacy, query.all_documents) = (true, true);
        query
    }

    pub(super) fn approvals_of(&self, documents: impl Iterator<Item = Key>) -> ApprovalQuery {
        let mut query = ApprovalQuery::default();
        for key in documents {
            query.add(key, self.mirror.item(key).map_or("", |item| item.version()));
        }
        query
    }

    /// Writes a full sync's approvals, and the time of the sync if they could all be read.
    pub(super) async fn finish_sync(
        &mut self,
        approvals: Reading,
        read_at: Tick,
        write: Write,
        began: Timestamp,
    ) -> Result<()> {
        let (_, outcome) = self.absorb(approvals, read_at);
        let stamp =
            Update::RecordFullSync { feed: FEED.to_owned(), unix_seconds: began.as_second().unsigned_abs() };
        self.write(write, outcome.is_ok().then_some(stamp)).await?;
        outcome.context("all was written but the approvals, which stay as they were")?;
        let counts = self.server.status().await?.counts.unwrap_or_default();
        let (objects, users, groups) = (counts.objects, counts.users, counts.groups);
        let (revision, changes, shares, approvals) =
            (self.own_revision.1, self.written, counts.shares, counts.approvals);
        info!(revision, changes, objects, users, groups, shares, approvals, "synced");
        Ok(())
    }

    /// Notices another writer, or a server that has lost its state. The next write puts that right.
    pub(super) async fn check_server(&mut self) -> Result<()> {
        let status = self.server.status().await?;
        if (status.history_id, status.revision) != self.own_revision {
            (self.held, self.mirror.dirty) = (None, Dirty::All);
        }
        Ok(())
    }

    /// The server's state, and a plan for which the tenant was asked about whatever did not fit.
    pub(super) async fn settle(&mut self, write: Write) -> Result<(Held, Plan)> {
        let mut asked = ReadSet::default();
        let mut known: Option<(Held, Plan)> = None;
        let mut round = 0;
        loop {
            round += 1;
            let mut wanted = self.mirror.take_urgent().without(&asked);
            if wanted.is_empty() || round > MAX_ROUNDS {
                self.failed.extend(&wanted);
                let (held, plan) = match known.take() {
                    Some(known) => known,
                    None => self.plan().await?,
                };
                wanted = self.conflicts(&held, &plan).without(&asked);
                if wanted.is_empty() || round > MAX_ROUNDS {
                    return Ok((held, plan));
                }
                known = Some((held, plan));
            }
            asked.extend(&wanted);
            let patience = if write == Write::Change { RELATED_READ_PATIENCE } else { Duration::MAX };
            let reading = timeout(patience, self.reader.read(&wanted)).await.unwrap_or_else(|elapsed| {
                Reading { found: Vec::new(), failed: wanted.clone(), error: Some(elapsed.into()) }
            });
            let (has_news, outcome) = self.absorb(reading, self.mirror.now());
            if has_news && let Some((held, _)) = known.take() {
                self.held = Some(held);
            }
            match outcome {
                Err(error) if write == Write::Pull => {
                    return Err(error.context("the pull failed, so nothing changed"));
                }
                Err(error) => {
                    warn!(error = format!("{error:#}"), "cannot read related records: writing what is known")
                }
                Ok(()) => {}
            }
        }
    }

    async fn plan(&mut self) -> Result<(Held, Plan)> {
        let is_outdated = mem::take(&mut self.mirror.needs_comparison);
        let held = match self.held.take().filter(|_| !is_outdated) {
            Some(held) => held,
            None => {
                self.mirror.dirty = Dirty::All;
                self.server.export(&self.mirror.ids, drop).await?
            }
        };
        self.mirror.mark_affected(|key| held.get(key).follows_parent());
        let plan = Plan::new(&self.mirror, &mut self.resolver(&held), &held, |_, _| ());
        Ok((held, plan))
    }

    fn conflicts(&self, held: &Held, plan: &Plan) -> ReadSet {
        let mut conflicts = plan.conflicts.clone();
        // Another writer may have read the tenant later than we did. An empty server has had none.
        if held.revision != 0 && (&held.history, held.revision) != (&self.own_revision.0, self.own_revision.1)
        {
            warn!("another writer changed the server: reading again what differs");
            for &key in plan.changed.iter().chain(&plan.gone) {
                let of = self.mirror.type_of(key).or(held.get(key).of);
                of.into_iter().for_each(|of| conflicts.add(of, &self.mirror.ids.text(key)));
            }
        }
        conflicts
    }

    fn resolver(&self, held: &Held) -> Resolver<'_> {
        Resolver::new(&self.mirror, &self.reader.decoder.mapping, held.mode)
    }

    pub(super) fn into_parts(self) -> (Arc<Reader>, Mirror, Server) {
        (self.reader, self.mirror, self.server)
    }

    /// Writes whatever is dirty, and then `stamp`.
    pub(super) async fn write(&mut self, write: Write, stamp: Option<Update>) -> Result<()> {
        let mut must_replace = false;
        for _ in 0..MAX_LOST_RACES {
            let (mut held, mut plan) = self.settle(write).await?;
            if let Err(stopped) = self.guard(write, &held, &mut plan) {
                self.held = Some(held);
                return Err(stopped);
            }
            let tallies = plan.tallies.list(&self.reader.decoder.mapping);
            let missed = mem::take(&mut plan.missed);
            // The server builds a Replace as it arrives, but keeps a merge in memory until the commit.
            let is_first_fill = held.objects == 0 && plan.changed.len() > limits::UPDATES_PER_TRANSACTION;
            let merge = !(must_replace || plan.needs_replace || is_first_fill);
            let mut kept_state = Vec::new();
            if !merge {
                if !self.kept.is_empty() {
                    bail!(
                        "nothing was written, since the change needs a Replace and deletions are held back"
                    );
                }
                let is_whole = is_first_fill && held.revision == 0;
                kept_state = held.clear();
                if !is_whole {
                    self.mirror.dirty = Dirty::All;
                    plan = Plan::new(&self.mirror, &mut self.resolver(&held), &held, |_, _| ());
                }
            }

            let (onto, mut count) = (held.revision, 0);
            let resolver = Resolver::new(&self.mirror, &self.reader.decoder.mapping, held.mode);
            let changes =
                plan.updates(&self.kept, &self.mirror.ids, resolver, &mut held).inspect(|_| count += 1);
            let updates = kept_state.into_iter().chain(changes).chain(stamp.clone());
            held.revision = match self.server.write(updates, merge, onto).await {
                Ok(revision) => revision,
                Err(status) if status.code() == Code::Aborted => continue,
                Err(status)
                    if merge
                        && matches!(
                            status.code(),
                            Code::FailedPrecondition | Code::NotFound | Code::AlreadyExists
                        ) =>
                {
                    info!(refusal = status.message(), "the model refuses the difference: sending a Replace");
                    must_replace = true;
                    continue;
                }
                Err(status) => return Err(status).context("cannot write to the server"),
            };
            if let Some(Update::RecordFullSync { feed, unix_seconds }) = stamp {
                held.full_syncs.insert(feed, unix_seconds);
            } else if write == Write::Change && held.revision != onto {
                info!(revision = held.revision, changes = merge.then_some(count), "updated");
            }
            self.written = self.written.filter(|_| merge).map(|earlier| earlier + count);
            self.own_revision = (held.history.clone(), held.revision);
            self.held = Some(held);
            self.mirror.dirty = Dirty::Keys(HashSet::default());
            self.mirror.missed.extend(missed);
            self.log(&tallies, write);
            return Ok(());
        }
        bail!(
            "other writers kept changing the server, so nothing was written: let the connector be its only feed"
        )
    }

    /// Stops a pull that looks wrong. For any other write it only holds back the deletions.
    fn guard(&mut self, write: Write, held: &Held, plan: &mut Plan) -> Result<()> {
        match &self.mirror.dirty {
            Dirty::Keys(keys) => keys.iter().for_each(|key| _ = self.kept.remove(key)),
            Dirty::All => self.kept.clear(),
        }
        let advice =
            "Look with `sidegate workfront verify`, and if that is right, sync once with --allow-mass-delete";
        if write == Write::Pull && !self.allow_mass_delete && is_mass(plan.left_out, plan.objects) {
            self.log(&plan.tallies.list(&self.reader.decoder.mapping), write);
            bail!(
                "the pull is stopped and nothing changed: it would leave out {} of the tenant's {} objects. {advice}",
                plan.left_out,
                plan.objects
            );
        }
        let gone: Vec<Key> = plan.gone.iter().copied().filter(|&key| held.get(key).is_object()).collect();
        let deleted = gone.len() + self.kept.len();
        if self.allow_mass_delete || !is_mass(deleted, held.objects) {
            plan.gone.extend(self.kept.drain());
            return Ok(());
        }
        let why = format!("it would delete {deleted} of the server's {} objects. {advice}", held.objects);
        if write == Write::Pull {
            bail!("the pull is stopped and nothing changed: {why}");
        }
        if !gone.is_empty() {
            // Revocations must not wait for someone to look at the deletions.
            error!("deletions are held back: {why}");
        }
        self.kept.extend(gone);
        Ok(())
    }

    /// A full sync logs every cause, and any other write those that are new.
    fn log(&mut self, tallies: &[Tally], write: Write) {
        if write == Write::Pull {
            self.logged.clear();
        }
        for Tally { cause, count, example, mapping, .. } in tallies {
            if self.logged.insert(cause) {
                warn!(cause, count, %example, mapping, "not understood");
            }
        }
    }
}
