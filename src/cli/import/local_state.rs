//! A copy of the server's state, to try updates on before they are sent.
//!
//! Few updates need few objects, so a partial copy has every access level, group and user, but only the
//! objects that are named and those above them. Its cost does not grow with the number of objects.

use std::time::{Duration, Instant};

use anyhow::Context;
use foldhash::{HashMap, HashSet};
use futures_util::{StreamExt, TryStreamExt, stream};
use tonic::{Code, Status, Streaming};

use super::ids::{self, Namespace};
use crate::{
    client,
    graph::Graph,
    model::{Kind, StorageMode, Update},
    wire::{
        self, Word,
        pb::{self, update::Change},
    },
};

/// Past this many, reading objects one by one is no longer sure to be the quicker way.
const MOST_NAMED_OBJECTS: usize = 5_000;
const READS_AT_ONCE: usize = 32;
/// How long to wait while the server is running as many Exports as it allows.
const OVERLOAD_PATIENCE: Duration = Duration::from_secs(60);

pub struct LocalState {
    /// At the revision of the earliest read. A later read may have seen a later one.
    pub graph: Graph,
    pub history_id: String,
    /// How many objects, users, groups, shares and approvals the server has.
    pub size: usize,
    pub is_whole: bool,
}

impl LocalState {
    pub async fn whole(client: &mut client::Sync) -> anyhow::Result<Self> {
        let mut local = Self::exported(client, |_| true).await?;
        let counts = local.graph.counts();
        local.size = counts.objects + counts.users + counts.groups + counts.shares + counts.approvals;
        local.is_whole = true;
        Ok(local)
    }

    /// Partial if that is enough to try these updates on.
    pub async fn enough_for(client: &mut client::Sync, updates: &[Update]) -> anyhow::Result<Self> {
        let mut named = HashSet::default();
        for update in updates {
            named.extend(ids::mentions(update).filter(|id| id.0 == Namespace::Objects).map(|id| id.1));
            let bears_on_unnamed = matches!(
                update,
                Update::SetEnvironment(_)
                    | Update::Unshare { descendants: true, .. }
                    | Update::PutApproval(_)
                    | Update::DeleteApproval(_)
            );
            if bears_on_unnamed || named.len() > MOST_NAMED_OBJECTS {
                return Self::whole(client).await;
            }
        }
        let local = Self::with_objects(client, named).await?;
        let objects = local.graph.objects();
        let deletes_a_subtree = updates.iter().any(|update| {
            matches!(update, Update::DeleteObject(id)
                if objects.find(id).is_some_and(|slot| objects[slot].kind != Kind::Document))
        });
        if deletes_a_subtree && !local.is_whole { Self::whole(client).await } else { Ok(local) }
    }

    /// `named` holds ids or aliases.
    pub async fn with_objects(
        client: &mut client::Sync,
        named: impl IntoIterator<Item = &str>,
    ) -> anyhow::Result<Self> {
        // An Export has these before all else.
        let comes_first = |update: &Update| {
            matches!(update, Update::PutAccessLevel(_) | Update::PutGroup(_) | Update::PutUser(_))
        };
        let mut local = Self::exported(client, comes_first).await?;
        let status = client.get_status(pb::GetStatusRequest {}).await?.into_inner();
        let pb::Counts { objects, users, groups, shares, approvals, .. } = status.counts.unwrap_or_default();
        local.size = (objects + users + groups + shares + approvals) as usize;

        let objects = with_ancestors(client, named.into_iter().map(str::to_owned).collect()).await?;
        let mut updates = wire::updates(as_updates(objects), 0)?;
        updates.push(Update::SetEnvironment(StorageMode::required(status.storage_mode)?));
        match local.graph.apply_all(&updates, 0) {
            Ok(_) => Ok(local),
            // Writes came between the reads, so that they do not fit together.
            Err(_) => Self::whole(client).await,
        }
    }

    /// Reads an Export for as long as its updates are `wanted`.
    async fn exported(client: &mut client::Sync, wanted: fn(&Update) -> bool) -> anyhow::Result<Self> {
        let (mut parts, first) = start_export(client).await?;
        let mut graph = Graph::default();
        graph.set_revision(first.revision);
        let (history_id, mut next) = (first.history_id, Some(first.updates));
        while let Some(part) = next {
            let cannot_copy = "cannot copy the server's state: is it a later release than this command?";
            let updates = wire::updates(part, 0).context(cannot_copy)?;
            let taken = updates.split(|update| !wanted(update)).next().unwrap_or_default();
            graph.apply_all(taken, 0).context(cannot_copy)?;
            if taken.len() < updates.len() {
                break;
            }
            next = parts.message().await?.map(|part| part.updates);
        }
        Ok(Self { graph, history_id, size: 0, is_whole: false })
    }
}

async fn start_export(
    client: &mut client::Sync,
) -> anyhow::Result<(Streaming<pb::ExportResponse>, pb::ExportResponse)> {
    let started = Instant::now();
    loop {
        let opened = async {
            let mut parts = client.export(pb::ExportRequest {}).await?.into_inner();
            let first =
                parts.message().await?.ok_or_else(|| Status::unavailable("the server sent nothing"))?;
            Ok::<_, Status>((parts, first))
        };
        match opened.await {
            Err(status)
                if status.code() == Code::ResourceExhausted && started.elapsed() < OVERLOAD_PATIENCE =>
            {
                tokio::time::sleep(Duration::from_millis(fastrand::u64(50..250))).await;
            }
            outcome => return Ok(outcome?),
        }
    }
}

/// By id. Those that do not exist are left out.
async fn with_ancestors(
    client: &client::Sync,
    mut wanted: HashSet<String>,
) -> Result<HashMap<String, pb::GetObjectResponse>, Status> {
    let mut found = HashMap::default();
    while !wanted.is_empty() {
        let reads = stream::iter(wanted).map(|id| {
            let mut client = client.clone();
            async move {
                match client.get_object(pb::GetObjectRequest { id, min_revision: 0 }).await {
                    Err(status) if status.code() == Code::NotFound => Ok(None),
                    outcome => outcome.map(|response| Some(response.into_inner())),
                }
            }
        });
        let read: Vec<_> = reads.buffer_unordered(READS_AT_ONCE).try_collect().await?;
        wanted = HashSet::default();
        for response in read.into_iter().flatten() {
            let Some(object) = response.object.clone() else { continue };
            wanted.insert(object.parent);
            found.insert(object.id, response);
        }
        wanted.retain(|parent| !parent.is_empty() && !found.contains_key(parent));
    }
    Ok(found)
}

/// Parents come first, and aliases last, as in an Export.
fn as_updates(mut objects: HashMap<String, pb::GetObjectResponse>) -> Vec<pb::Update> {
    let (mut changes, mut aliases) = (Vec::new(), Vec::new());
    for mut id in objects.keys().cloned().collect::<Vec<_>>() {
        let mut lineage = Vec::new();
        while let Some(response) = objects.remove(&id) {
            id = response.object.as_ref().map(|object| object.parent.clone()).unwrap_or_default();
            lineage.push(response);
        }
        for response in lineage.into_iter().rev() {
            let Some(object) = response.object else { continue };
            let id = object.id.clone();
            changes.push(Change::PutObject(object));
            if !response.shares.is_empty() {
                changes
                    .push(Change::SetShares(pb::SetShares { object: id.clone(), grants: response.shares }));
            }
            changes.extend(response.inherited.map(Change::SetInherited));
            aliases.push(Change::SetAliases(pb::SetAliases { object: id, aliases: response.aliases }));
        }
    }
    changes.into_iter().chain(aliases).map(|change| pb::Update { change: Some(change) }).collect()
}
