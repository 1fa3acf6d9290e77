//! Sending updates through StreamUpdates.

use anyhow::bail;
use futures_util::{Stream, StreamExt};
use sidegate::{
    model::{Transaction, Update},
    wire::pb::{self, stream_updates_response::Result as Outcome},
};

/// Cuts updates into transactions of this many.
pub fn transactions(
    mut updates: impl Iterator<Item = Update>,
    size: usize,
) -> impl Iterator<Item = pb::StreamUpdatesRequest> {
    std::iter::from_fn(move || {
        let updates: Vec<Update> = updates.by_ref().take(size).collect();
        let transaction = (!updates.is_empty()).then(|| Transaction { updates, ..Transaction::default() })?;
        Some(pb::StreamUpdatesRequest { transaction: Some(transaction.into()) })
    })
}

/// Waits for every answer, and fails at the first refusal.
pub async fn all_applied(
    mut responses: impl Stream<Item = tonic::Result<pb::StreamUpdatesResponse>> + Unpin,
) -> anyhow::Result<()> {
    while let Some(response) = responses.next().await {
        if let Some(Outcome::Error(error)) = response?.result {
            bail!("a transaction was refused: {}", error.message);
        }
    }
    Ok(())
}
