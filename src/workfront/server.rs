//! Reading and writing a server's state. Every write is all or nothing, and only onto the revision named.

use anyhow::{Context, Result};
use prost::Message;
use tonic::Status;

use crate::{
    client,
    graph::Graph,
    model::{Update, limits},
    wire::{self, pb},
};

const MESSAGE_BYTES: usize = 1 << 20;

pub struct Server(pub client::Sync);

impl Server {
    pub async fn revision(&mut self) -> Result<u64> {
        let status =
            self.0.get_status(pb::GetStatusRequest {}).await.context("cannot ask the server's status")?;
        Ok(status.into_inner().revision)
    }

    /// Fails now, and not after a long pull, if the server would not let us read its state.
    pub async fn check_access(&mut self) -> Result<()> {
        self.0.export(pb::ExportRequest {}).await.map(drop).context("cannot read the server's state")
    }

    pub async fn export(&mut self) -> Result<Graph> {
        let cannot = "cannot read the server's state";
        let mut parts = self.0.export(pb::ExportRequest {}).await.context(cannot)?.into_inner();
        let mut graph = Graph::default();
        while let Some(part) = parts.message().await.context(cannot)? {
            graph.apply_all(&wire::updates(part.updates, 0)?, 0).context(cannot)?;
            graph.set_revision(part.revision);
        }
        Ok(graph)
    }

    /// Applies updates, in one transaction if they fit. Returns the new revision.
    pub async fn merge(&mut self, updates: Vec<Update>, onto: u64) -> Result<u64, Status> {
        if updates.len() <= limits::UPDATES_PER_TRANSACTION {
            let updates = updates.iter().cloned().map(Into::into).collect();
            let transaction =
                pb::Transaction { updates, expected_revision: Some(onto), ..Default::default() };
            if transaction.encoded_len() <= MESSAGE_BYTES {
                let applied = self.0.apply(pb::ApplyRequest { transaction: Some(transaction) }).await?;
                return Ok(applied.into_inner().revision);
            }
        }
        self.stream(updates.into_iter(), true, onto).await
    }

    /// Swaps in a whole state. Returns the new revision.
    pub async fn replace(&mut self, state: Graph, onto: u64) -> Result<u64, Status> {
        self.stream(std::sync::Arc::new(state).export(), false, onto).await
    }

    async fn stream(
        &mut self,
        updates: impl Iterator<Item = Update> + Send + 'static,
        merge: bool,
        onto: u64,
    ) -> Result<u64, Status> {
        let first = pb::ReplaceRequest { merge, expected_revision: Some(onto), ..Default::default() };
        let mut updates = updates.map(pb::Update::from).fuse();
        let parts = std::iter::from_fn(move || {
            let (mut part, mut bytes) = (pb::ReplaceRequest::default(), 0);
            while bytes < MESSAGE_BYTES
                && part.updates.len() < limits::UPDATES_PER_TRANSACTION
                && let Some(update) = updates.next()
            {
                bytes += update.encoded_len();
                part.updates.push(update);
            }
            (!part.updates.is_empty()).then_some(part)
        });
        let last = pb::ReplaceRequest { commit: true, ..Default::default() };
        let messages = tokio_stream::iter([first].into_iter().chain(parts).chain([last]));
        Ok(self.0.replace(messages).await?.into_inner().revision)
    }
}
