//! What every request goes through: the caps, the sign-in check and the test's hook.

use std::time::Duration;

use axum::{
    extract::{Request, State},
    middleware::Next,
    response::{IntoResponse, Redirect, Response},
};
use tokio::time::sleep;

use super::{Shared, Verdict, refusal};

const URI_BYTES: usize = 8_892;

/// Counts a request out even if its client goes away.
struct InFlight(Shared);

impl Drop for InFlight {
    fn drop(&mut self) {
        self.0.lock().unwrap().in_flight -= 1;
    }
}

pub async fn pass(State(shared): State<Shared>, request: Request, next: Next) -> Response {
    let uri =
        percent_encoding::percent_decode_str(&request.uri().to_string()).decode_utf8_lossy().to_string();
    let (verdict, latency_ms) = judge(&shared, &request, &uri);
    let _in_flight = InFlight(shared.clone());
    if latency_ms > 0 {
        sleep(Duration::from_millis(latency_ms)).await;
    }
    let response = match verdict {
        None => next.run(request).await,
        Some(Verdict::Fail(status)) => {
            // Some gateways quote the credential that they turn down.
            let session = request.headers().get("sessionID");
            refusal(status, &format!("refused for session {session:?}"))
        }
        Some(Verdict::Answer(body)) => body.into_response(),
        Some(Verdict::Redirect(to)) => Redirect::temporary(&to).into_response(),
        Some(Verdict::Hold) => {
            let response = next.run(request).await;
            shared.lock().unwrap().held += 1;
            while !shared.lock().unwrap().released {
                sleep(Duration::from_millis(5)).await;
            }
            response
        }
    };
    shared.lock().unwrap().requests.push((uri, response.status().as_u16()));
    response
}

fn judge(shared: &Shared, request: &Request, uri: &str) -> (Option<Verdict>, u64) {
    let world = &mut *shared.lock().unwrap();
    world.in_flight += 1;
    world.most_in_flight = world.most_in_flight.max(world.in_flight);
    let session = request.headers().get("sessionID").and_then(|value| value.to_str().ok());
    let verdict = if request.uri().to_string().len() > URI_BYTES {
        Some(Verdict::Fail(414))
    } else if world.concurrency_cap.is_some_and(|cap| world.in_flight > cap) {
        Some(Verdict::Fail(429))
    } else if uri.starts_with("/attask/") && !session.is_some_and(|token| world.sessions.admit(token)) {
        Some(Verdict::Fail(401))
    } else {
        world.hook.as_mut().and_then(|hook| hook(&mut world.data, uri))
    };
    (verdict, world.latency_ms)
}
