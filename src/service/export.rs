//! Export.

use std::sync::Arc;

use futures_util::Stream;

use super::{
    call::Call,
    stream::{produced_by, unless_stalled},
};
use crate::{
    model::Error,
    wire::{pb, record},
};

const CHUNKS_AHEAD: usize = 4;

impl Call {
    /// One revision's state, in chunks that are made as the client reads them.
    pub fn export<T: Send + 'static>(
        self: &Arc<Self>,
        encode: fn(&pb::ExportResponse) -> T,
    ) -> Result<impl Stream<Item = Result<T, Error>> + Send + use<T>, Error> {
        let (call, graph) = (Arc::clone(self), self.service.engine.current()?);
        let chunks = produced_by(CHUNKS_AHEAD, move |sender| async move {
            let pool = &call.pools().exports;
            let start = pool.run(move |_| {
                Ok(record::state_chunks(graph.revision(), graph.sequences().clone(), graph.export()))
            });
            let mut chunks = start.await?;
            while let Some((chunk, rest)) =
                pool.run(move |_| Ok(chunks.next().map(|chunk| (encode(&chunk), chunks)))).await?
                && unless_stalled(sender.send(chunk)).await?.is_ok()
            {
                chunks = rest;
            }
            Ok(())
        });
        Ok(self.until_interrupted(chunks))
    }
}
