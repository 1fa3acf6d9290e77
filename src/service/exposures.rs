//! ListExposures.

use super::{
    call::Call,
    directory::{PageRequest, known_object, known_principal},
};
use crate::{
    model::Error,
    policy::insight::{self, ExposureLimits, ExposurePage, ExposureScope},
};

impl Call {
    /// `encode` also gets the revision.
    pub async fn list_exposures<T: Send + 'static>(
        &self,
        principal: Option<String>,
        within: Option<String>,
        page: PageRequest,
        encode: impl FnOnce(ExposurePage<'_>, u64) -> T + Send + 'static,
    ) -> Result<T, Error> {
        self.read(&self.pools().audits, page.min_revision, move |graph, cancellation| {
            let scope = ExposureScope {
                principal: principal.map(|id| known_principal(graph, &id)).transpose()?,
                within: within.map(|id| known_object(graph, &id)).transpose()?,
            };
            let limits = ExposureLimits::for_page(graph, page.page_size);
            Ok(encode(
                insight::list_exposures(graph, scope, &page.after, limits, cancellation),
                graph.revision(),
            ))
        })
        .await
    }
}
