//! What streaming calls share: how they are ended, and how a task feeds one.

use std::{sync::Arc, time::Duration};

use futures_util::{Stream, StreamExt, stream};
use tokio::{
    sync::mpsc,
    time::{sleep, timeout},
};
use tokio_stream::wrappers::ReceiverStream;

use super::{call::Call, pools::internal_error};
use crate::{
    engine::Health,
    model::{Error, ErrorKind},
};

/// A Replace or an Export holds a whole state, so its client may not stand still for ever.
const STALL_TIMEOUT: Duration = Duration::from_mins(10);
const OUTAGE_POLL: Duration = Duration::from_millis(500);

impl Call {
    /// Waits until a stream must end, and says why.
    pub async fn interruption(&self) -> Error {
        tokio::select! {
            biased;
            error = self.credential.revoked() => error,
            () = self.service.stopping.cancelled() => {
                Error::new(ErrorKind::Stopping, "the server is shutting down: reconnect and carry on")
            }
            error = self.outage(), if self.operation.follows_the_log() => error,
        }
    }

    /// Waits until the server is stale or halted. Staleness comes with time and not by an event, so it polls.
    async fn outage(&self) -> Error {
        let engine = &self.service.engine;
        loop {
            sleep(OUTAGE_POLL).await;
            if engine.health() != Health::Loading
                && let Err(error) = engine.current()
            {
                return error;
            }
        }
    }

    /// The items of a stream until the call's interruption, and then that error.
    pub fn until_interrupted<T, S: Stream<Item = Result<T, Error>> + Send>(
        self: &Arc<Self>,
        items: S,
    ) -> impl Stream<Item = Result<T, Error>> + Send + use<T, S> {
        let call = Arc::clone(self);
        let mut items = Box::pin(items).take_until(Box::pin(async move { call.interruption().await }));
        stream::poll_fn(move |context| {
            items.poll_next_unpin(context).map(|item| item.or_else(|| items.take_result().map(Err)))
        })
    }

    /// For a refusal that does not end its stream. Telemetry's layer counts those that end a call at once.
    pub fn count_refusal(&self, error: &Error) {
        self.service.metrics.count_refusal(&format!("{:?}", self.operation), error.kind().into());
    }
}

/// What a task sends, up to `ahead` items early, and then its error. A task that panics ends in an error too.
pub(super) fn produced_by<T: Send + 'static, F>(
    ahead: usize,
    task: impl FnOnce(mpsc::Sender<T>) -> F,
) -> impl Stream<Item = Result<T, Error>> + Send
where
    F: Future<Output = Result<(), Error>> + Send + 'static,
{
    let (sender, items) = mpsc::channel(ahead);
    let end = stream::once(tokio::spawn(task(sender)))
        .flat_map(|ended| stream::iter(ended.unwrap_or_else(|_| Err(internal_error())).err().map(Err)));
    ReceiverStream::new(items).map(Ok).chain(end)
}

/// Waits for a client to send or to read, but not for ever.
pub(super) async fn unless_stalled<T>(progress: impl Future<Output = T>) -> Result<T, Error> {
    timeout(STALL_TIMEOUT, progress).await.map_err(|_| {
        let time = humantime::format_duration(STALL_TIMEOUT);
        let cause = format!("the client stood still for {time}, and nothing changed: start again");
        Error::new(ErrorKind::ClientTooSlow, cause)
    })
}
