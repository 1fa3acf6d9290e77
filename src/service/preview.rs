//! Preview.

use super::call::Call;
use crate::{
    model::{Error, Transaction},
    policy::insight::{self, Preview, PreviewLimits},
};

impl Call {
    /// `encode` also gets the revision.
    pub async fn preview<T: Send + 'static>(
        &self,
        transaction: Transaction,
        limits: PreviewLimits,
        min_revision: u64,
        encode: impl FnOnce(Preview, u64) -> T + Send + 'static,
    ) -> Result<T, Error> {
        self.read(&self.pools().previews, min_revision, move |graph, cancellation| {
            Ok(encode(insight::preview(graph, &transaction, limits, cancellation)?, graph.revision()))
        })
        .await
    }
}
