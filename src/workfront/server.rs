//! Reading and writing a server's state. Every write is all or nothing, and only onto the revision named.

use std::time::Duration;

use anyhow::{Context, Result};
use prost::Message;
use tokio::{
    sync::mpsc,
    time::{sleep, timeout},
};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Status};
use tracing::warn;

use super::{difference::Held, ids::Ids};
use crate::{
    client::{self, ClientArgs},
    model::{Update, limits},
    wire::{self, pb},
};

const MESSAGE_BYTES: usize = 1 << 20;
/// A proxy may answer pings for a server that is gone, so no call waits for ever.
const CALL_TIMEOUT: Duration = Duration::from_secs(20);
const STREAM_TIMEOUT: Duration = Duration::from_secs(600);
pub(super) const RETRY_WAIT: Duration = Duration::from_secs(1);
const CANNOT_READ: &str = "cannot read the server's state";

pub struct Server {
    sync: client::Sync,
    /// Its history and revision when it was first reached.
    pub(super) first_revision: (String, u64),
}

/// Whether the server may well take the same call a little later.
pub(super) fn is_transient(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| {
        let is_unavailable =
            |status: &Status| matches!(status.code(), Code::Unavailable | Code::DeadlineExceeded);
        cause.is::<tonic::transport::Error>() || cause.downcast_ref().is_some_and(is_unavailable)
    })
}

async fn within<T>(limit: Duration, call: impl Future<Output = Result<T, Status>>) -> Result<T, Status> {
    timeout(limit, call)
        .await
        .unwrap_or_else(|_| Err(Status::deadline_exceeded("the server did not answer in time")))
}

impl Server {
    /// Waits up to `patience` for a server that is not up yet. It fails now, and not after a long pull, if
    /// the server would not let us read its state.
    pub async fn connect(client: &ClientArgs, patience: Duration) -> Result<Self> {
        let began = std::time::Instant::now();
        loop {
            let attempt = async {
                let mut sync = client.sync().await?;
                within(CALL_TIMEOUT, sync.export(pb::ExportRequest {})).await.context(CANNOT_READ)?;
                let mut server = Self { sync, first_revision: Default::default() };
                let status = server.status().await?;
                Ok(Self { first_revision: (status.history_id, status.revision), ..server })
            };
            match attempt.await {
                Err(error) if is_transient(&error) && began.elapsed() < patience => {
                    warn!(error = format!("{error:#}"), "waiting for the server");
                    sleep(RETRY_WAIT).await;
                }
                outcome => return outcome,
            }
        }
    }

    pub(super) async fn status(&mut self) -> Result<pb::GetStatusResponse> {
        let status = within(CALL_TIMEOUT, self.sync.get_status(pb::GetStatusRequest {})).await;
        Ok(status.context("cannot ask the server's status")?.into_inner())
    }

    /// `inspect` sees each update as it arrives.
    pub(super) async fn export(&mut self, ids: &Ids, mut inspect: impl FnMut(Update)) -> Result<Held> {
        let parts = within(CALL_TIMEOUT, self.sync.export(pb::ExportRequest {})).await;
        let (mut parts, mut held) = (parts.context(CANNOT_READ)?.into_inner(), Held::default());
        while let Some(part) = within(STREAM_TIMEOUT, parts.message()).await.context(CANNOT_READ)? {
            if !part.halted.is_empty() {
                return Err(Status::unavailable(part.halted)).context("the server has halted");
            }
            for update in wire::updates(part.updates, 0).context(CANNOT_READ)? {
                held.add(&update, ids);
                inspect(update);
            }
            held.revision = part.revision;
            held.history.push_str(&part.history_id);
        }
        Ok(held)
    }

    /// Applies updates on top of the state if `merge`, and else in its place. Returns the new revision.
    pub(super) async fn write(
        &mut self,
        updates: impl Iterator<Item = Update>,
        merge: bool,
        onto: u64,
    ) -> Result<u64, Status> {
        let mut updates = updates.map(pb::Update::from).peekable();
        let first = next_part(&mut updates);
        if merge && updates.peek().is_none() {
            if first.is_empty() {
                return Ok(onto);
            }
            let transaction =
                pb::Transaction { updates: first, expected_revision: Some(onto), ..Default::default() };
            let applied = self.sync.apply(pb::ApplyRequest { transaction: Some(transaction) });
            return Ok(within(CALL_TIMEOUT, applied).await?.into_inner().revision);
        }
        let (sender, receiver) = mpsc::channel(1);
        let send = async move {
            let mut part = pb::ReplaceRequest {
                updates: first,
                merge,
                expected_revision: Some(onto),
                ..Default::default()
            };
            loop {
                let is_last = updates.peek().is_none();
                if sender.send(pb::ReplaceRequest { commit: is_last, ..part }).await.is_err() || is_last {
                    break;
                }
                part = pb::ReplaceRequest { updates: next_part(&mut updates), ..Default::default() };
            }
            // Only the call's own outcome tells whether it worked.
            drop(sender);
            std::future::pending().await
        };
        tokio::select! {
            replaced = within(STREAM_TIMEOUT, self.sync.replace(ReceiverStream::new(receiver))) => Ok(replaced?.into_inner().revision),
            never = send => never,
        }
    }
}

fn next_part(updates: &mut std::iter::Peekable<impl Iterator<Item = pb::Update>>) -> Vec<pb::Update> {
    let (mut part, mut bytes) = (Vec::new(), 0);
    while part.len() < limits::UPDATES_PER_TRANSACTION
        && let Some(update) =
            updates.next_if(|update| part.is_empty() || bytes + update.encoded_len() <= MESSAGE_BYTES)
    {
        bytes += update.encoded_len();
        part.push(update);
    }
    part
}
