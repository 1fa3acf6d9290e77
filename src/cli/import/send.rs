//! Sends updates as one Replace.

use std::{iter, sync::Arc};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use prost::Message;
use tonic::Status;

use crate::{client, files::Updates, wire::pb};

/// A message ends with the update that takes it past this.
const MESSAGE_BYTES: usize = 256 << 10;
const SOURCES_PER_MESSAGE: usize = 1_000;

pub async fn send(
    client: &mut client::Sync,
    updates: Arc<Updates>,
    replace: bool,
    expected_revision: Option<u64>,
) -> Result<pb::ReplaceResponse, Status> {
    // It draws only on a terminal.
    let bar = ProgressBar::new(updates.as_slice().len() as u64).with_finish(ProgressFinish::AndClear);
    if let Ok(style) = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} updates") {
        bar.set_style(style);
    }
    let sent = bar.clone();
    let messages = messages(updates, replace, expected_revision);
    let messages = messages.inspect(move |message| sent.inc(message.updates.len() as u64));
    let outcome = client.replace(tokio_stream::iter(messages)).await;
    bar.finish_and_clear();
    outcome.map(tonic::Response::into_inner)
}

fn messages(
    updates: Arc<Updates>,
    replace: bool,
    expected_revision: Option<u64>,
) -> impl Iterator<Item = pb::ReplaceRequest> + Send + 'static {
    let backup = pb::Backup { revision: updates.revision(), history_id: updates.history_id().to_owned() };
    let restores = (replace && backup.revision > 0).then_some(backup);
    let first = pb::ReplaceRequest { merge: !replace, expected_revision, restores, ..Default::default() };
    // A merge keeps what a source's later transactions removed, so it must not mark them as applied.
    let sequences: Vec<_> = updates.sequences().clone().into_iter().filter(|_| replace).collect();
    let sequences: Vec<_> = (sequences.chunks(SOURCES_PER_MESSAGE))
        .map(|part| pb::ReplaceRequest { sequences: part.iter().cloned().collect(), ..Default::default() })
        .collect();
    let mut next = 0;
    let parts = iter::from_fn(move || {
        let (mut part, mut bytes) = (pb::ReplaceRequest::default(), 0);
        while bytes < MESSAGE_BYTES
            && let Some(update) = updates.as_slice().get(next)
        {
            let update = pb::Update::from(update.clone());
            bytes += update.encoded_len();
            part.updates.push(update);
            next += 1;
        }
        (!part.updates.is_empty()).then_some(part)
    });
    let last = pb::ReplaceRequest { commit: true, ..Default::default() };
    iter::once(first).chain(sequences).chain(parts).chain([last])
}
