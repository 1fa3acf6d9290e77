//! Export.

use std::sync::Arc;

use futures_util::Stream;

use super::{
    call::Call,
    stream::{produced_by, unless_stalled},
};
use crate::{model::Error, wire::pb};

const CHUNKS_AHEAD: usize = 4;

impl Call {
    /// One revision's state, in chunks that are made as the client reads them. A halted server answers too.
    pub async fn export<T: Send + 'static>(
        self: &Arc<Self>,
        encode: fn(&pb::ExportResponse) -> T,
    ) -> Result<impl Stream<Item = Result<T, Error>> + Send + use<T>, Error> {
        let (call, engine) = (Arc::clone(self), self.service.engine.clone());
        let mut chunks = self.pools().exports.run(move |_| engine.export()).await?;
        let encoded = produced_by(CHUNKS_AHEAD, move |sender| async move {
            let pool = &call.pools().exports;
            while let Some((chunk, rest)) =
                pool.run(move |_| Ok(chunks.next().map(|chunk| (encode(&chunk), chunks)))).await?
                && unless_stalled(sender.send(chunk)).await?.is_ok()
            {
                chunks = rest;
            }
            Ok(())
        });
        Ok(self.until_interrupted(encoded))
    }
}
