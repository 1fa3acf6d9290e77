//! Watch. Every watcher is sent the same bytes, and they take turns, so that their number delays no check.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use bytes::Bytes;
use futures_util::{FutureExt, Stream, StreamExt, TryStreamExt, stream};
use tokio::{sync::Semaphore, task::yield_now};

use super::{Service, call::Call};
use crate::{
    engine::Change,
    model::{CreatedFolder, Error, ErrorKind},
};

/// How much a watcher may send before the runtime's other tasks get a turn.
const BYTES_PER_TURN: usize = 64 << 10;
const WATCHERS_PER_TURN: usize = 2;
/// A longer list of created folders is encoded once for all watchers.
const UNSHARED_FOLDERS: usize = 16;

/// One transaction, in parts that all watchers share.
pub struct WatchEvent {
    pub revision: u64,
    /// An encoded `sidegate.v1.Transaction`.
    pub transaction: Bytes,
    /// As `encode_folders` gave them.
    pub created_folders: Bytes,
}

type EncodeFolders = fn(&[CreatedFolder]) -> Bytes;

impl Call {
    /// The transactions after a revision, as the pieces that `encode` cuts each into. An interruption comes
    /// only between two transactions.
    pub async fn watch(
        self: &Arc<Self>,
        after_revision: Option<u64>,
        encode_folders: EncodeFolders,
        encode: fn(WatchEvent) -> [Bytes; 3],
    ) -> Result<impl Stream<Item = Result<Bytes, Error>> + Send + use<>, Error> {
        // The revision may come from another replica, and be about to arrive here. If not, `watch` says so.
        if let Err(error) = self.revision(after_revision.unwrap_or(0)).await
            && error.kind() != ErrorKind::RevisionNotReached
        {
            return Err(error);
        }
        let changes =
            stream::try_unfold(self.service.engine.watch(after_revision)?, |mut watcher| async move {
                Ok::<_, Error>(Some((watcher.next().await?, watcher)))
            });
        let service = Arc::clone(&self.service);
        let pieces = self.until_interrupted(changes).map_ok(move |change| {
            let created_folders = service.fan_out.encoded_folders(&change, encode_folders);
            let event =
                WatchEvent { revision: change.revision, transaction: change.record.clone(), created_folders };
            stream::iter(encode(event).into_iter().flat_map(slices).map(Ok::<_, Error>))
        });
        Ok(in_turns(Arc::clone(&self.service), pieces.try_flatten()))
    }
}

/// What a server's watchers share.
pub(super) struct FanOut {
    turns: Semaphore,
    /// Kept for as long as the engine keeps the change.
    folders: Mutex<Vec<(Weak<Change>, Bytes)>>,
}

impl FanOut {
    pub fn new() -> Self {
        Self { turns: Semaphore::new(WATCHERS_PER_TURN), folders: Mutex::default() }
    }

    /// Lets a few watchers through each time the runtime has looked for other work. No turn is held while
    /// a client is waited for.
    async fn wait_for_turn(&self) {
        let _turn = self.turns.acquire().await;
        yield_now().await;
    }

    fn encoded_folders(&self, change: &Arc<Change>, encode: EncodeFolders) -> Bytes {
        if change.created_folders.len() <= UNSHARED_FOLDERS {
            return encode(&change.created_folders);
        }
        let mut cache = self.folders.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, encoded)) = cache.iter().rfind(|(known, _)| known.as_ptr() == Arc::as_ptr(change)) {
            return encoded.clone();
        }
        let encoded = encode(&change.created_folders);
        cache.retain(|(known, _)| known.strong_count() > 0);
        cache.push((Arc::downgrade(change), encoded.clone()));
        encoded
    }
}

fn slices(mut bytes: Bytes) -> impl Iterator<Item = Bytes> {
    std::iter::from_fn(move || (!bytes.is_empty()).then(|| bytes.split_to(bytes.len().min(BYTES_PER_TURN))))
}

/// Waits for a turn after each pause, since all watchers wake together, and after each [`BYTES_PER_TURN`].
fn in_turns(
    service: Arc<Service>,
    pieces: impl Stream<Item = Result<Bytes, Error>> + Send,
) -> impl Stream<Item = Result<Bytes, Error>> + Send {
    stream::unfold((service, Box::pin(pieces), 0), |(service, mut pieces, allowance)| async move {
        let (piece, mut allowance) = match pieces.next().now_or_never() {
            Some(piece) => (piece?, allowance),
            None => (pieces.next().await?, 0),
        };
        let size = piece.as_ref().map_or(0, Bytes::len);
        if size > allowance {
            service.fan_out.wait_for_turn().await;
            allowance = BYTES_PER_TURN;
        }
        Some((piece, (service, pieces, allowance - size)))
    })
}
