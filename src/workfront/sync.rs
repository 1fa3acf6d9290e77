//! Bringing a server into step with a mirror.
//!
//! One task owns the mirror and does every write, and a write names the revision that it was worked out
//! from. So an older read never goes over a newer one, be that ours or another writer's.

use std::sync::Arc;

use anyhow::{Context, Result, bail};
use jiff::Timestamp;
use tonic::Code;
use tracing::{error, info, warn};

use super::{
    difference::{self, differences, source},
    doubts::Tally,
    hints::Hints,
    mirror::Mirror,
    reader::{Pull, Reader},
    server::Server,
    wanted::Wanted,
};
use crate::{
    client,
    graph::Graph,
    model::{StorageMode, Update, limits},
};

const FEED: &str = "workfront";
/// The guard stops a write that deletes more than this many objects, and more than this part of them.
const GUARD_OBJECTS: usize = 100;
const GUARD_PERCENT: usize = 20;
/// How often to go back to the tenant for records that do not fit together, before leaving them out.
const MOST_ROUNDS: usize = 8;
const MOST_LOST_RACES: usize = 5;

pub struct Connector {
    pub(super) reader: Arc<Reader>,
    server: Server,
    allow_mass_delete: bool,
    pub(super) mirror: Mirror,
    /// The mirror has news that the server lacks.
    is_ahead: bool,
    /// The server's state, while we believe that we know it.
    held: Option<Graph>,
    /// The server's revision after our last write, or before our first read.
    own_revision: u64,
    /// What did not fit together at the last write, though it was read again.
    unsure: Hints,
    /// What was read since the running pull began, which that pull may have read earlier.
    read_since_pull: Hints,
    doubts: Vec<Tally>,
}

/// Builds the wanted state, reading again what does not fit unless `asked` has it. Adds to `asked`.
pub(super) async fn resolve(
    reader: &Reader,
    mirror: &mut Mirror,
    mode: StorageMode,
    asked: &mut Hints,
) -> Result<Wanted> {
    let mut wanted = Wanted::build(mirror, mode);
    for _ in 0..MOST_ROUNDS {
        let unasked = wanted.unsure.without(asked);
        asked.extend(&unasked);
        if !mirror.absorb(reader.read(&unasked).await?) {
            break;
        }
        drop(wanted);
        wanted = Wanted::build(mirror, mode);
    }
    Ok(wanted)
}

/// Reads by id whatever the server has and a pull did not list, so that only a sure absence deletes.
pub(super) async fn confirm_absences(reader: &Reader, mirror: &mut Mirror, held: &Graph) -> Result<()> {
    let mut absent = Hints::default();
    for update in Arc::new(held.clone()).export() {
        if let Some((of, id)) = source(&update, held).filter(|&(of, id)| mirror.get(of, id).is_none()) {
            absent.add(of, id);
        }
    }
    mirror.absorb(reader.read(&absent).await?);
    Ok(())
}

impl Connector {
    pub async fn new(reader: Reader, server: client::Sync, allow_mass_delete: bool) -> Result<Self> {
        let mut server = Server(server);
        server.check_access().await?;
        Ok(Self {
            reader: Arc::new(reader),
            own_revision: server.revision().await?,
            server,
            allow_mass_delete,
            mirror: Mirror::default(),
            is_ahead: false,
            held: None,
            unsure: Hints::default(),
            read_since_pull: Hints::default(),
            doubts: Vec::new(),
        })
    }

    /// One full sync. Returns when it began, by the tenant's clock.
    pub async fn sync(&mut self) -> Result<Timestamp> {
        let pull = self.begin_pull().await.context("the pull failed, so nothing changed")?;
        let began = pull.began_in_tenant;
        self.finish_pull(pull).await?;
        Ok(began)
    }

    /// A pull that can run while this goes on with [`Self::refresh`].
    pub(super) fn begin_pull(&mut self) -> impl Future<Output = Result<Pull>> + Send + use<> {
        self.read_since_pull = Hints::default();
        let reader = Arc::clone(&self.reader);
        async move { reader.pull().await }
    }

    /// Writes a pull and makes it the mirror. If that fails, the mirror stays as it was.
    pub(super) async fn finish_pull(&mut self, Pull { mut mirror, began, .. }: Pull) -> Result<()> {
        self.held = None;
        let held = self.server.export().await?;
        mirror.absorb(self.reader.read(&self.read_since_pull).await?);
        confirm_absences(&self.reader, &mut mirror, &held).await?;
        self.held = Some(held);
        let earlier = std::mem::replace(&mut self.mirror, mirror);
        let outcome = self.write(Hints::default(), Some(began)).await;
        if outcome.is_err() {
            // The write may have landed even so. Then the revision has moved, and what differs is read again.
            self.mirror = earlier;
        }
        outcome
    }

    /// Reads these records again, and writes whatever that changes.
    pub(super) async fn refresh(&mut self, hints: &Hints) -> Result<()> {
        self.read(hints).await?;
        if self.is_ahead { self.write(self.unsure.clone(), None).await } else { Ok(()) }
    }

    /// Notices another writer, or a server that has lost its state. The next refresh puts that right.
    pub(super) async fn check_revision(&mut self) -> Result<()> {
        if self.server.revision().await? != self.own_revision {
            (self.held, self.is_ahead) = (None, true);
        }
        Ok(())
    }

    async fn read(&mut self, hints: &Hints) -> Result<()> {
        self.is_ahead |= self.mirror.absorb(self.reader.read(hints).await?);
        self.read_since_pull.extend(hints);
        Ok(())
    }

    /// `settled` need not be read again if it does not fit. `full_sync` is when the pull began, if this is one.
    async fn write(&mut self, settled: Hints, full_sync: Option<Timestamp>) -> Result<()> {
        let mut asked = settled.clone();
        for _ in 0..MOST_LOST_RACES {
            let held = match self.held.take() {
                Some(held) => held,
                None => self.server.export().await?,
            };
            let mut wanted = self.wanted(held.storage_mode(), &mut asked, &settled).await?;
            if held.revision() != self.own_revision {
                // The other writer may have read the tenant later than we did.
                warn!("another writer changed the server: reading again what differs");
                let mut differing = Hints::default();
                for difference in differences(&held, &wanted.graph) {
                    let sides = [(&difference.held, &held), (&difference.wanted, &wanted.graph)];
                    let sources = sides.into_iter().filter_map(|(side, graph)| source(side.as_ref()?, graph));
                    sources.for_each(|(of, id)| differing.add(of, id));
                }
                drop(wanted);
                self.read(&differing).await?;
                wanted = self.wanted(held.storage_mode(), &mut asked, &settled).await?;
            }
            if self.send(held, wanted.graph, full_sync).await? {
                (self.is_ahead, self.unsure) = (false, wanted.unsure);
                self.report(wanted.doubts.tallies(), full_sync.is_some());
                return Ok(());
            }
        }
        bail!(
            "other writers kept changing the server, so nothing was written: let the connector be its only feed"
        )
    }

    async fn wanted(&mut self, mode: StorageMode, asked: &mut Hints, settled: &Hints) -> Result<Wanted> {
        let wanted = resolve(&self.reader, &mut self.mirror, mode, asked).await;
        self.read_since_pull.extend(&asked.without(settled));
        wanted
    }

    /// False if another write landed first.
    async fn send(&mut self, held: Graph, mut wanted: Graph, full_sync: Option<Timestamp>) -> Result<bool> {
        let (onto, before) = (held.revision(), held.counts().objects);
        let stopped = self.mass_deletion(&held, &wanted);
        if let (Some(why), Some(_)) = (&stopped, full_sync) {
            bail!("the pull is stopped and nothing changed: {why}");
        }
        let stamp = full_sync.map(|began| Update::RecordFullSync {
            feed: FEED.to_owned(),
            unix_seconds: began.as_second().unsigned_abs(),
        });
        for (feed, &unix_seconds) in held.full_syncs() {
            wanted.apply(&Update::RecordFullSync { feed: feed.clone(), unix_seconds })?;
        }
        wanted.apply_all(stamp.as_slice(), 0)?;

        // To fill an empty server, the difference would be one more copy of the whole tenant in memory.
        let is_first_fill = before == 0 && wanted.counts().objects > limits::UPDATES_PER_TRANSACTION;
        let mut plan = (!is_first_fill).then(|| difference::updates(&held, &wanted));
        let mut next = held;
        if let Some(updates) = &mut plan {
            if let Some(why) = &stopped {
                // Revocations must not wait for someone to look at the deletions.
                error!("deletions are held back: {why}");
                updates.retain(|update| !matches!(update, Update::DeleteObject(_)));
            }
            updates.extend(stamp);
            if let Err(refusal) = next.apply_all(updates, 0) {
                if let Some(why) = stopped {
                    bail!("nothing was written, since the change needs a Replace: {why}");
                }
                info!(%refusal, "the model refuses the difference: sending a Replace");
                plan = None;
            }
        }
        let (update_count, written) = match plan {
            Some(updates) if updates.is_empty() => (Some(0), Ok(onto)),
            Some(updates) => (Some(updates.len()), self.server.merge(updates, onto).await),
            None => {
                next = wanted;
                (None, self.server.replace(next.clone(), onto).await)
            }
        };
        let revision = match written {
            Err(status) if status.code() == Code::Aborted => return Ok(false),
            written => written.context("cannot write to the server")?,
        };
        let counts = next.counts();
        if full_sync.is_some() {
            // The time of the sync is no change to the tenant's data.
            let changes = update_count.map(|count| count - 1);
            let (objects, users, groups, shares) =
                (counts.objects, counts.users, counts.groups, counts.shares);
            info!(revision, changes, objects, users, groups, shares, approvals = counts.approvals, "synced");
        } else if revision != onto {
            info!(revision, changes = update_count, "updated");
        }
        next.set_revision(revision);
        (self.held, self.own_revision) = (Some(next), revision);
        Ok(true)
    }

    /// Why the guard stops this write, if it does.
    fn mass_deletion(&self, held: &Graph, wanted: &Graph) -> Option<String> {
        let objects = held.objects();
        let deleted =
            objects.slots().filter(|&slot| wanted.objects().find(&objects[slot].id).is_none()).count();
        let is_mass = deleted > GUARD_OBJECTS && deleted * 100 > objects.count() * GUARD_PERCENT;
        (is_mass && !self.allow_mass_delete).then(|| {
            format!(
                "it would delete {deleted} of the server's {} objects. Look with `sidegate workfront verify`, \
                 and if that is right, sync once with --allow-mass-delete",
                objects.count()
            )
        })
    }

    /// A full sync reports every cause, and any other write those that are new.
    fn report(&mut self, doubts: Vec<Tally>, in_full: bool) {
        for Tally { cause, count, example, .. } in
            doubts.iter().filter(|tally| in_full || !self.doubts.contains(tally))
        {
            warn!(cause, count, %example, "not understood");
        }
        self.doubts = doubts;
    }
}
