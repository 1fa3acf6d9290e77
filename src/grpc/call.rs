//! A call that has been let in, and what all handlers do with one.

use std::{sync::Arc, time::Duration};

use futures_util::{Stream, StreamExt, stream};
use http::{HeaderMap, Response};
use prost::Message;
use tokio::{sync::mpsc, time::timeout};
use tokio_stream::wrappers::ReceiverStream;
use tonic::Status;

use super::{
    capacity::{Place, WAITS},
    inbox::{Inbox, Received, in_time},
    reply::Reply,
};
use crate::{
    graph::Graph,
    model::{Error, ErrorKind},
    service::Service,
};

pub(super) type Outcome = Result<Response<Reply>, Status>;

pub(super) struct Call {
    pub service: Arc<Service>,
    pub inbox: Inbox,
    pub place: Place,
    /// The caller's deadline, as the time that was left when the call began.
    pub time_allowed: Option<Duration>,
}

impl Call {
    /// The request of a call that takes one. A timer is spent on it only when slow senders could fill the lane.
    pub async fn request(&mut self) -> Result<Received, Status> {
        if self.place.lane().is_busy() {
            return Box::pin(in_time(self.inbox.only())).await;
        }
        self.inbox.only().await
    }

    pub fn reply(self, message: &impl Message) -> Outcome {
        Ok(Reply::message(message, self.place))
    }

    /// Waits until a stream must end, and says why: the server is stopping, or the token was removed.
    pub fn interruption(&self) -> impl Future<Output = Status> + Send + use<> {
        let (pass, stopping) = (self.inbox.pass.clone(), self.service.stopping.clone());
        async move {
            tokio::select! {
                biased;
                denial = pass.revoked() => denial.into(),
                () = stopping.cancelled() => reconnect(),
            }
        }
    }
}

pub(super) fn reconnect() -> Status {
    Status::unavailable("the server is shutting down: reconnect and carry on")
}

/// The revision to answer from. Only a call that must wait for it takes a timer and a place among the waits.
#[inline]
pub(super) async fn revision(
    service: &Service,
    min_revision: u64,
    time_allowed: Option<Duration>,
) -> Result<Arc<Graph>, Error> {
    if let Some(graph) = Some(service.engine.current()?).filter(|graph| graph.revision() >= min_revision) {
        return Ok(graph);
    }
    Box::pin(wait_for(service, min_revision, time_allowed)).await
}

async fn wait_for(
    service: &Service,
    min_revision: u64,
    time_allowed: Option<Duration>,
) -> Result<Arc<Graph>, Error> {
    let _place = WAITS.enter()?;
    // A little short of the deadline, so that the caller learns why.
    let patience = time_allowed.map_or(Duration::MAX, |allowed| allowed - allowed / 10);
    timeout(patience, service.revision(min_revision)).await.unwrap_or_else(|_| {
        let revision = service.engine.current()?.revision();
        let cause =
            format!("revision {min_revision} did not come within the deadline: this server is at {revision}");
        Err(Error::new(ErrorKind::DeadlineExceeded, cause))
    })
}

/// Reads `grpc-timeout`.
pub(super) fn time_allowed(headers: &HeaderMap) -> Option<Duration> {
    let text = headers.get("grpc-timeout")?.to_str().ok()?;
    let (count, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_hours(1),
        "M" => Duration::from_mins(1),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(count.parse().ok()?)
}

/// Runs work to its end even if its caller leaves. Background work cannot be called back, so whatever
/// bounds it must be held until it is done.
pub(super) async fn to_completion<T: Send + 'static>(
    work: impl Future<Output = Result<T, Status>> + Send + 'static,
) -> Result<T, Status> {
    tokio::spawn(work).await.unwrap_or_else(|_| Err(failed()))
}

/// What a task sends, up to `ahead` items early, and then its error. A task that fails never looks finished.
pub(super) fn produced_by<T: Send + 'static, F>(
    ahead: usize,
    task: impl FnOnce(mpsc::Sender<T>) -> F,
) -> impl Stream<Item = Result<T, Status>> + Send
where
    F: Future<Output = Result<(), Status>> + Send + 'static,
{
    let (sender, items) = mpsc::channel(ahead);
    let end = stream::once(tokio::spawn(task(sender)))
        .flat_map(|ended| stream::iter(ended.unwrap_or_else(|_| Err(failed())).err().map(Err)));
    ReceiverStream::new(items).map(Ok).chain(end)
}

/// The items of a stream until `interruption` comes, and then its status.
pub(super) fn until<T>(
    interruption: impl Future<Output = Status> + Send + 'static,
    items: impl Stream<Item = Result<T, Status>> + Send + 'static,
) -> impl Stream<Item = Result<T, Status>> + Send + 'static {
    let mut items = Box::pin(items).take_until(Box::pin(interruption));
    stream::poll_fn(move |context| {
        items.poll_next_unpin(context).map(|item| item.or_else(|| items.take_result().map(Err)))
    })
}

fn failed() -> Status {
    Status::internal("the call failed inside the server: see its log")
}
