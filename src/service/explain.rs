//! Explain.

use super::call::Call;
use crate::{
    model::Error,
    policy::{
        Question,
        insight::{self, Explanation},
    },
};

impl Call {
    /// `encode` also gets the revision.
    pub async fn explain<T: Send + 'static>(
        &self,
        question: Question<'_>,
        min_revision: u64,
        encode: impl FnOnce(Explanation<'_>, u64) -> T + Send + 'static,
    ) -> Result<T, Error> {
        let Question { user, object, app, action } = question;
        let (user, object) = (user.to_owned(), object.to_owned());
        self.read(&self.pools().lookups, min_revision, move |graph, _| {
            let question = Question { user: &user, object: &object, app, action };
            Ok(encode(insight::explain(graph, question), graph.revision()))
        })
        .await
    }
}
