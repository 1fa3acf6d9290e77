//! GetObject and GetStatus: what is stored, whoever may see it.

use super::call::Call;
use crate::{
    graph::{Graph, ObjectSlot},
    model::{Error, ErrorKind, Quoted},
};

/// A status with more sources than this would hold up the other calls on its thread.
const INLINE_SOURCES: usize = 100;

impl Call {
    /// On a pool, since an object may have thousands of shares.
    pub async fn get_object<T: Send + 'static>(
        &self,
        id: String,
        min_revision: u64,
        encode: impl FnOnce(&Graph, ObjectSlot) -> T + Send + 'static,
    ) -> Result<T, Error> {
        self.read(&self.pools().lookups, min_revision, move |graph, _| {
            let missing = || Error::new(ErrorKind::NotFound, format!("there is no object {}", Quoted(&id)));
            Ok(encode(graph, graph.find_object(&id).ok_or_else(missing)?))
        })
        .await
    }

    /// `encode` also gets the history's id.
    pub async fn get_status<T: Send + 'static>(
        &self,
        encode: impl FnOnce(&Graph, String) -> T + Send + 'static,
    ) -> Result<T, Error> {
        let graph = self.service.engine.current()?;
        let history_id = self.service.engine.history_id().to_owned();
        if graph.sequences().len() <= INLINE_SOURCES {
            return Ok(encode(&graph, history_id));
        }
        self.pools().lookups.run(move |_| Ok(encode(&graph, history_id))).await
    }
}
