//! GetObject and GetStatus.

use crate::{
    graph::Graph,
    model::{Error, ErrorKind, Kind, Quoted},
    wire::{Word, pb},
};

pub(super) fn object(graph: &Graph, id: &str) -> Result<pb::GetObjectResponse, Error> {
    let slot = graph
        .find_object(id)
        .ok_or_else(|| Error::new(ErrorKind::NotFound, format!("there is no object {}", Quoted(id))))?;
    let object = graph.object(slot);
    let linked =
        graph.anchor(slot).filter(|_| object.kind == Kind::Folder).map(|anchor| graph.object(anchor));
    Ok(pb::GetObjectResponse {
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
    })
}

pub(super) fn status(graph: &Graph) -> pb::GetStatusResponse {
    let counts = graph.counts();
    let full_syncs = graph.full_syncs().iter();
    pb::GetStatusResponse {
        history_id: String::new(),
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
        sequences: graph.sequences().clone(),
        version: env!("CARGO_PKG_VERSION").to_owned(),
        full_syncs: full_syncs
            .map(|(feed, &unix_seconds)| pb::FullSync { feed: feed.clone(), unix_seconds })
            .collect(),
    }
}
