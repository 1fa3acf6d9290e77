//! Ways of asking a Check, each timed at a fixed arrival rate.

use std::{
    thread,
    time::{Duration, Instant},
};

use sidegate::wire::pb::{
    self, authorization_service_client::AuthorizationServiceClient, stream_checks_response::Result as Answer,
};
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Request, metadata::AsciiMetadataValue, transport::Channel};

use crate::{
    measure::{Samples, runtime},
    org::Org,
    workload::{questions, request},
};

const INTERVAL: Duration = Duration::from_millis(1);
/// A sleep overshoots, so the last of each wait is spun.
const SPIN: Duration = Duration::from_micros(100);
pub const ROUNDS: u64 = 40;
pub const CALLS_PER_ROUND: usize = 250;

pub struct Caller(Box<dyn FnMut(pb::CheckRequest)>);

impl Caller {
    pub fn unary(channel: impl FnOnce() -> Channel, token: Option<&str>) -> Self {
        let runtime = runtime();
        let mut client = AuthorizationServiceClient::new(runtime.block_on(async { channel() }));
        let bearer: Option<AsciiMetadataValue> =
            token.map(|token| format!("Bearer {token}").parse().unwrap());
        Self::warmed(move |message| {
            let (items, mut request) = (message.checks.len(), Request::new(message));
            bearer
                .iter()
                .for_each(|bearer| _ = request.metadata_mut().insert("authorization", bearer.clone()));
            assert_eq!(runtime.block_on(client.check(request)).unwrap().get_ref().decisions.len(), items);
        })
    }

    pub fn streaming(channel: impl FnOnce() -> Channel) -> Self {
        let (runtime, (requests, sent)) = (runtime(), mpsc::unbounded_channel());
        let mut answers = runtime.block_on(async {
            let mut client = AuthorizationServiceClient::new(channel());
            client.stream_checks(UnboundedReceiverStream::new(sent)).await.unwrap().into_inner()
        });
        Self::warmed(move |message| {
            let items = message.checks.len();
            let answer = runtime.block_on(async {
                requests.send(pb::StreamChecksRequest { request: Some(message) }).unwrap();
                answers.message().await.unwrap().unwrap().result
            });
            assert!(matches!(answer, Some(Answer::Response(response)) if response.decisions.len() == items));
        })
    }

    /// Makes one round trip in place of each Check.
    pub fn bare(mut round_trip: impl FnMut() + 'static) -> Self {
        Self::warmed(move |_| round_trip())
    }

    fn warmed(mut call: impl FnMut(pb::CheckRequest) + 'static) -> Self {
        call(pb::CheckRequest::default());
        Self(Box::new(call))
    }

    /// Each call is timed from when it was due, so a stall counts against every call that it delays.
    pub fn round(&mut self, org: &Org, items: usize, seed: u64, samples: &mut Samples) {
        let requests: Vec<_> =
            questions(org, items * CALLS_PER_ROUND, seed).chunks(items).map(request).collect();
        let mut due = Instant::now();
        for request in requests {
            due += INTERVAL;
            thread::sleep((due - SPIN).saturating_duration_since(Instant::now()));
            while Instant::now() < due {}
            self.0(request);
            samples.0.push(due.elapsed().as_secs_f64());
        }
    }
}

/// Gives each caller a round in turn, so that noise falls on all alike.
pub fn in_turn<const N: usize>(org: &Org, items: usize, mut callers: [Caller; N]) -> [Samples; N] {
    let mut samples = [(); N].map(|()| Samples::default());
    for round in 0..ROUNDS {
        for (turn, (caller, samples)) in (0..).zip(callers.iter_mut().zip(&mut samples)) {
            caller.round(org, items, (round * 1_000 + items as u64) * 100 + turn, samples);
        }
    }
    samples
}
