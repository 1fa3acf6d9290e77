//! Apply and StreamUpdates.

use std::{pin::pin, sync::Arc};

use futures_util::{Stream, StreamExt, TryStreamExt};
use tokio::runtime::Handle;

use super::{call::Call, message::Payload, stream::produced_by};
use crate::model::{Applied, Error, ErrorKind, Transaction};

/// Unanswered transactions on one stream. Past this the stream is not read, which holds its client back.
const PIPELINE_DEPTH: usize = 256;

type Decode = fn(&[u8]) -> Result<Transaction, Error>;
type Outcome = Result<Applied, Error>;

impl Call {
    pub async fn apply(&self, payload: Payload, decode: Decode) -> Outcome {
        self.submit(&payload, decode).await?.await
    }

    /// An outcome for each message, in order. However it ends, all that was submitted is answered first.
    pub fn stream_updates(
        self: Arc<Self>,
        payloads: impl Stream<Item = Result<Payload, Error>> + Send + 'static,
        decode: Decode,
    ) -> impl Stream<Item = Result<Outcome, Error>> + Send {
        let call = Arc::clone(&self);
        let submitted = produced_by(PIPELINE_DEPTH, move |pipeline| async move {
            let (mut payloads, mut interruption) = (pin!(payloads), pin!(call.interruption()));
            while let Ok(slot) = pipeline.reserve().await {
                let payload = tokio::select! {
                    biased;
                    error = &mut interruption => return Err(error),
                    () = pipeline.closed() => None,
                    payload = payloads.try_next() => payload?,
                };
                let Some(payload) = payload else { break };
                slot.send(call.submit(&payload, decode).await);
            }
            Ok(())
        });
        let outcomes = submitted.then(|submitted| async move {
            Ok(match submitted? {
                Ok(outcome) => outcome.await,
                Err(refusal) => Err(refusal),
            })
        });
        outcomes.map_ok(move |outcome| outcome.inspect_err(|refusal| self.count_refusal(refusal)))
    }

    /// Queues a transaction for the writer, and returns the future of its outcome.
    async fn submit(
        &self,
        payload: &Payload,
        decode: Decode,
    ) -> Result<impl Future<Output = Outcome> + Send + use<>, Error> {
        if payload.bytes.len() <= Payload::SMALL_BYTES {
            return Ok(self.service.engine.submit(decode(&payload.bytes)?).await);
        }
        let (engine, runtime, payload) = (self.service.engine.clone(), Handle::current(), payload.clone());
        let queued = self.pools().writes.run(move |cancellation| {
            let whole = payload;
            let transaction = decode(&whole.bytes)?;
            if cancellation.is_cancelled() {
                return Err(Error::new(ErrorKind::Cancelled, "the caller has left"));
            }
            // On this thread too, since the engine encodes the log's record as it queues it.
            Ok(runtime.block_on(engine.submit(transaction)))
        });
        queued.await
    }
}
