//! Watch. Every watcher is sent the same bytes, and they take turns, so that their number delays no check.

use std::sync::Arc;

use bytes::Bytes;
use futures_util::{FutureExt, Stream, StreamExt, TryStreamExt, stream};
use tokio::{sync::Semaphore, task::yield_now};

use super::call::Call;
use crate::model::{Error, ErrorKind};

/// How much a watcher may send before the runtime's other tasks get a turn.
const BYTES_PER_TURN: usize = 64 << 10;
const WATCHERS_PER_TURN: usize = 2;

impl Call {
    /// The transactions after a revision: for each, its `prefix` and then the encoded `WatchResponse`, in
    /// slices. An interruption comes only between two transactions.
    pub async fn watch(
        self: &Arc<Self>,
        after_revision: Option<u64>,
        history_id: &str,
        prefix: fn(usize) -> Bytes,
    ) -> Result<impl Stream<Item = Result<Bytes, Error>> + Send + use<>, Error> {
        let engine = &self.service.engine;
        engine.expect_history(history_id)?;
        // The revision may come from another replica, and be about to arrive here. If not, `watch` says so.
        if let Err(error) = self.revision(after_revision.unwrap_or(0)).await
            && error.kind() != ErrorKind::RevisionNotReached
        {
            return Err(error);
        }
        let changes = stream::try_unfold(engine.watch(after_revision)?, |mut watcher| async move {
            Ok::<_, Error>(Some((watcher.next().await?.response.clone(), watcher)))
        });
        let pieces = self.until_interrupted(changes).map_ok(move |response| {
            stream::iter([prefix(response.len())].into_iter().chain(slices(response)).map(Ok::<_, Error>))
        });
        Ok(in_turns(Arc::clone(self), pieces.try_flatten()))
    }
}

/// Lets a few watchers send each time the runtime has looked for other work.
pub(super) struct Turns(Semaphore);

impl Turns {
    pub fn new() -> Self {
        Self(Semaphore::new(WATCHERS_PER_TURN))
    }

    /// The turn is over before the watcher sends, so a slow client never holds one.
    async fn wait(&self) {
        let _turn = self.0.acquire().await;
        yield_now().await;
    }
}

fn slices(mut bytes: Bytes) -> impl Iterator<Item = Bytes> {
    std::iter::from_fn(move || (!bytes.is_empty()).then(|| bytes.split_to(bytes.len().min(BYTES_PER_TURN))))
}

/// Waits for a turn after each pause, since all watchers wake together, and after each [`BYTES_PER_TURN`].
fn in_turns(
    call: Arc<Call>,
    pieces: impl Stream<Item = Result<Bytes, Error>> + Send,
) -> impl Stream<Item = Result<Bytes, Error>> + Send {
    stream::unfold((call, Box::pin(pieces), 0), |(call, mut pieces, allowance)| async move {
        let (piece, mut allowance) = match pieces.next().now_or_never() {
            Some(piece) => (piece?, allowance),
            None => (pieces.next().await?, 0),
        };
        let size = piece.as_ref().map_or(0, Bytes::len);
        if size > allowance {
            call.service.watch_turns.wait().await;
            allowance = BYTES_PER_TURN;
        }
        Some((piece, (call, pieces, allowance - size)))
    })
}
