//! Replace.

use std::{pin::pin, sync::Arc};

use futures_util::{Stream, TryStreamExt};
use tokio::runtime::Handle;

use super::{call::Call, limits::Permit, message::Payload, stream::unless_stalled};
use crate::{
    engine::Replacement,
    model::{Error, ErrorKind, Sequences, Update},
    wire::pb,
};

/// One message of a Replace. `sync.proto` describes each field.
pub struct ReplacePart {
    pub updates: Vec<Update>,
    pub sequences: Sequences,
    pub merge: bool,
    pub expected_revision: Option<u64>,
    pub restores: Option<pb::Backup>,
    pub commit: bool,
}

/// Its second argument is the index of the message's first update.
type Decode = fn(&[u8], u64) -> Result<ReplacePart, Error>;

/// A Replace between its first message and its commit.
struct Pending {
    replacement: Replacement,
    merge: bool,
    expected_revision: Option<u64>,
    /// The last message had `commit`.
    complete: bool,
}

/// Holds a Replace's state and its memory permit. One that is abandoned is freed on a pool.
struct Upload {
    call: Arc<Call>,
    pending: Option<Pending>,
    memory: Permit,
}

impl Call {
    /// Returns the new revision. Nothing changes before `commit` and the clean end of the stream.
    pub async fn replace(
        self: &Arc<Self>,
        payloads: impl Stream<Item = Result<Payload, Error>>,
        decode: Decode,
    ) -> Result<u64, Error> {
        let memory = self.service.limits.replace_bytes.acquire(0)?;
        let mut upload = Upload { call: Arc::clone(self), pending: None, memory };
        tokio::select! {
            biased;
            error = self.interruption() => return Err(error),
            received = upload.receive(payloads, decode) => received?,
        }
        let runtime = Handle::current();
        self.pools().replaces.run(move |_| upload.commit(&runtime)).await
    }
}

impl Upload {
    async fn receive(
        &mut self,
        payloads: impl Stream<Item = Result<Payload, Error>>,
        decode: Decode,
    ) -> Result<(), Error> {
        let mut payloads = pin!(payloads);
        while let Some(payload) = unless_stalled(payloads.try_next()).await?? {
            if self.pending.as_ref().is_some_and(|pending| pending.complete) {
                return Err(Error::invalid("a message came after `commit`, so nothing changed"));
            }
            self.memory.grow(payload.bytes.len())?;
            let (call, pending) = (Arc::clone(&self.call), self.pending.take());
            let added = self.call.pools().replaces.run(move |_| add(&call, pending, &payload, decode));
            self.pending = Some(added.await?);
        }
        Ok(())
    }

    /// Blocks, so that the permits are held until the writer is done, even if the caller leaves.
    fn commit(mut self, runtime: &Handle) -> Result<u64, Error> {
        let pending = self.pending.take().filter(|pending| pending.complete).ok_or_else(|| {
            Error::new(ErrorKind::NotCommitted, "the Replace ended without `commit`, so nothing changed")
        })?;
        runtime.block_on(pending.replacement.commit())
    }
}

impl Drop for Upload {
    fn drop(&mut self) {
        if let Some(pending) = self.pending.take() {
            self.call.pools().replaces.discard(pending);
        }
    }
}

fn add(call: &Call, pending: Option<Pending>, payload: &Payload, decode: Decode) -> Result<Pending, Error> {
    let first_index = pending.as_ref().map_or(0, |pending| pending.replacement.update_count());
    let ReplacePart { updates, sequences, merge, expected_revision, mut restores, commit } =
        decode(&payload.bytes, first_index)?;
    let pending = match pending {
        Some(pending) => pending,
        None => {
            let mut replacement = call.service.engine.begin_replace(merge, expected_revision)?;
            if let Some(backup) = restores.take() {
                replacement = replacement.restoring(backup)?;
            }
            Pending { replacement, merge, expected_revision, complete: false }
        }
    };
    if restores.is_some()
        || (merge && !pending.merge)
        || (expected_revision.is_some() && expected_revision != pending.expected_revision)
    {
        return Err(Error::invalid(
            "`merge`, `expected_revision` and `restores` belong in the first message",
        ));
    }
    Ok(Pending { replacement: pending.replacement.add(updates, sequences)?, complete: commit, ..pending })
}
