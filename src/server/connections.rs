//! Accepts a listener's connections, and serves each within the limits.

use std::{convert::Infallible, future, io, pin::pin, sync::Arc, time::Duration};

use bytes::Bytes;
use futures_util::FutureExt;
use http::{Request, Response};
use hyper::{body::Incoming, service::service_fn};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    server::conn::auto::Builder,
};
use tokio::{
    sync::{Semaphore, watch},
    time::{sleep, timeout},
};
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tower::BoxError;
use tracing::{debug, warn};

use super::{
    executor::{Calls, Intake},
    listener::Listener,
    preface::Rewound,
    supervisor::TaskGuard,
    tls::{Peer, Tls},
};
use crate::{net::Socket, service::OverConnectionLimit};

const CONNECTIONS: usize = 1_024;
/// Past the limit, this many more are taken for a moment, to answer a probe or to say why not.
const OVERFLOW_CONNECTIONS: usize = 256;
const OVERFLOW_LIFETIME: Duration = Duration::from_secs(2);
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// For the next request on an HTTP/1 connection.
const IDLE_TIMEOUT: Duration = Duration::from_secs(75);
const KEEPALIVE_INTERVAL: Duration = Duration::from_secs(60);
const KEEPALIVE_TIMEOUT: Duration = Duration::from_secs(20);
/// A connection is not shed before it is this old. That lets a probe or an Export begin, and keeps a client
/// that has no other replica from dialling in a tight loop.
const SHED_GRACE: Duration = Duration::from_secs(1);
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);
const HEADER_BYTES: usize = 16 << 10;
/// More than the limits on calls allow together, so a call past a limit is refused and not queued in its client.
const STREAMS_PER_CONNECTION: u32 = 8_192;
const STREAM_WINDOW: u32 = 256 << 10;
/// More than the windows of all the streams that can be held back, so those never stall their neighbours.
const CONNECTION_WINDOW: u32 = 512 << 20;

/// What a listener serves. It must always be ready, and refuse in its answer what it has no room for.
pub(super) trait App:
    tower::Service<
        Request<Incoming>,
        Response = Response<Self::Body>,
        Error = Infallible,
        Future: Send + 'static,
    > + Clone
    + Send
    + Sync
    + 'static
{
    type Body: http_body::Body<Data = Bytes, Error: Into<BoxError>> + Send + 'static;
}

impl<S, B> App for S
where
    S: tower::Service<Request<Incoming>, Response = Response<B>, Error = Infallible, Future: Send + 'static>,
    S: Clone + Send + Sync + 'static,
    B: http_body::Body<Data = Bytes, Error: Into<BoxError>> + Send + 'static,
{
    type Body = B;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Protocol {
    Grpc,
    Http,
}

/// How one listener's connections are served.
pub(super) struct Connections {
    pub protocol: Protocol,
    pub tls: Option<Tls>,
    /// Closes the listener, and asks its clients to start no new calls.
    pub closing: CancellationToken,
    /// While this is false, clients are asked to reconnect, so that a load balancer can move them.
    pub ready: Option<watch::Receiver<bool>>,
    pub tasks: TaskTracker,
}

impl Connections {
    pub fn serve(self, listener: Listener, app: impl App, guard: TaskGuard) {
        self.tasks.clone().spawn(guard.over(Arc::new(self).accept_all(listener, app)));
    }

    async fn accept_all(self: Arc<Self>, listener: Listener, app: impl App) {
        let [regular, spare] =
            [CONNECTIONS, OVERFLOW_CONNECTIONS].map(|count| Arc::new(Semaphore::new(count)));
        while let Some(accepted) = self.closing.run_until_cancelled(listener.accept()).await {
            let socket = match accepted {
                Ok(socket) => socket,
                Err(error) => {
                    warn!(%error, "cannot accept a connection");
                    sleep(ACCEPT_PAUSE).await;
                    continue;
                }
            };
            let room = |among: &Arc<Semaphore>| Arc::clone(among).try_acquire_owned().ok();
            let (permit, over_limit) =
                room(&regular).map_or_else(|| (room(&spare), true), |own| (Some(own), false));
            let Some(permit) = permit else { continue };
            let serving = Arc::clone(&self).serve_one(socket, over_limit, app.clone());
            self.tasks.spawn(async move {
                let _permit = permit;
                let outcome = if over_limit {
                    timeout(OVERFLOW_LIFETIME, serving)
                        .await
                        .unwrap_or_else(|_| Err("too many connections".into()))
                } else {
                    serving.await
                };
                if let Err(error) = outcome {
                    debug!(%error, "a connection failed");
                }
            });
        }
    }

    async fn serve_one(
        self: Arc<Self>,
        socket: Socket,
        over_limit: bool,
        app: impl App,
    ) -> Result<(), BoxError> {
        let handshake = timeout(HANDSHAKE_TIMEOUT, self.handshake(socket));
        let Some(handshake) = self.closing.run_until_cancelled(handshake).await else { return Ok(()) };
        let (socket, peer) = handshake??;
        let service = service_fn(move |mut request: Request<Incoming>| {
            if over_limit {
                request.extensions_mut().insert(OverConnectionLimit);
            }
            app.clone().call(request)
        });
        let (intake, calls) = Calls::new();
        let builder = self.builder(intake);
        let mut connection = pin!(builder.serve_connection(TokioIo::new(socket), service));
        let mut closing = pin!(self.closing.run_until_cancelled(self.not_ready()).fuse());
        let mut distrusted = pin!(async {
            match peer {
                Some(peer) => peer.distrusted().await,
                None => future::pending().await,
            }
        });
        let serving = async {
            loop {
                tokio::select! {
                    biased;
                    outcome = &mut connection => return outcome,
                    _ = &mut closing => connection.as_mut().graceful_shutdown(),
                    () = &mut distrusted => return Err("the client's certificate is no longer trusted".into()),
                }
            }
        };
        calls.run_with(serving).await
    }

    /// Waits until a connection that begins now should be shed.
    async fn not_ready(&self) {
        let Some(mut ready) = self.ready.clone() else { return future::pending().await };
        sleep(SHED_GRACE).await;
        _ = ready.wait_for(|ready| !ready).await;
    }

    async fn handshake(&self, socket: Socket) -> io::Result<(Rewound, Option<Peer>)> {
        let (socket, peer) = match &self.tls {
            Some(tls) => tls.accept(socket).await.map(|(socket, peer)| (socket, Some(peer)))?,
            None => (socket, None),
        };
        Ok((Rewound::after_preface(socket, self.protocol == Protocol::Grpc).await?, peer))
    }

    fn builder(&self, intake: Intake) -> Builder<Intake> {
        let mut builder = Builder::new(intake);
        builder
            .http1()
            .timer(TokioTimer::new())
            .header_read_timeout(IDLE_TIMEOUT)
            .max_buf_size(4 * HEADER_BYTES);
        builder
            .http2()
            .timer(TokioTimer::new())
            .keep_alive_interval(KEEPALIVE_INTERVAL)
            .keep_alive_timeout(KEEPALIVE_TIMEOUT)
            .max_header_list_size(HEADER_BYTES as u32)
            .max_concurrent_streams(STREAMS_PER_CONNECTION)
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW)
            // Under overload honest clients cancel, and are refused, by the thousand.
            .max_pending_accept_reset_streams(STREAMS_PER_CONNECTION as usize)
            .max_local_error_reset_streams(2 * STREAMS_PER_CONNECTION as usize)
            .auto_date_header(self.protocol == Protocol::Http);
        if self.protocol == Protocol::Grpc { builder.http2_only() } else { builder }
    }
}
