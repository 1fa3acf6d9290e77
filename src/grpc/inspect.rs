//! GetObject and GetStatus.

use super::{
    response::Encoded,
    rpc::{Outcome, Rpc},
};
use crate::{
    graph::{Graph, ObjectSlot},
    model::Kind,
    wire::{self, Word, pb},
};

pub(super) async fn get_object(mut rpc: Rpc) -> Outcome {
    let request: pb::GetObjectRequest = rpc.request().await?;
    let encode = |graph: &Graph, slot| Encoded::of(&object(graph, slot));
    let message = rpc.call.get_object(wire::id("id", request.id)?, request.min_revision, encode).await?;
    rpc.reply(message)
}

pub(super) async fn get_status(mut rpc: Rpc) -> Outcome {
    let pb::GetStatusRequest {} = rpc.request().await?;
    let message = rpc.call.get_status(|graph, history_id| Encoded::of(&status(graph, history_id))).await?;
    rpc.reply(message)
}

fn object(graph: &Graph, slot: ObjectSlot) -> pb::GetObjectResponse {
    let object = graph.object(slot);
    let linked =
        graph.anchor(slot).filter(|_| object.kind == Kind::Folder).map(|anchor| graph.object(anchor));
    pb::GetObjectResponse {
        aliases: graph.object_aliases(slot).map(String::from).collect(),
        inherited: graph.inherited_shares(slot).map(|shares| pb::SetInherited {
            object: object.id.clone(),
            shares: shares.into_iter().map(Into::into).collect(),
            clear: false,
        }),
        object: Some(object.into()),
        linked_object: linked.map(|linked| pb::LinkedObject {
            id: linked.id,
            kind: linked.kind.number(),
            name: linked.name,
        }),
        shares: graph.grants(slot).into_iter().map(Into::into).collect(),
        approvals: graph.approvals_of(slot).into_iter().map(Into::into).collect(),
        revision: graph.revision(),
    }
}

fn status(graph: &Graph, history_id: String) -> pb::GetStatusResponse {
    let counts = graph.counts();
    let full_syncs = graph.full_syncs().iter();
    pb::GetStatusResponse {
        history_id,
        revision: graph.revision(),
        counts: Some(pb::Counts {
            objects: counts.objects as u64,
            users: counts.users as u64,
            groups: counts.groups as u64,
            shares: counts.shares as u64,
            approvals: counts.approvals as u64,
            access_levels: counts.access_levels as u64,
        }),
        storage_mode: graph.storage_mode().number(),
        sequences: graph.sequences(),
        version: env!("CARGO_PKG_VERSION").to_owned(),
        full_syncs: full_syncs
            .map(|(feed, &unix_seconds)| pb::FullSync { feed: feed.clone(), unix_seconds })
            .collect(),
    }
}
