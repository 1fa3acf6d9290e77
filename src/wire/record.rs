//! What a log stores: a transaction is a `Transaction`, and a state is a run of `ExportResponse`s.

use bytes::Bytes;
use prost::Message;

use super::pb;
use crate::model::{Error, Sequences, Transaction, Update};

/// Small enough that encoding one holds up no thread for long.
const CHUNK_BYTES: usize = 32 << 10;

pub fn encode_transaction(transaction: &Transaction) -> Bytes {
    let stored = pb::Transaction { expected_revision: None, ..transaction.clone().into() };
    stored.encode_to_vec().into()
}

pub fn decode_transaction(record: Bytes) -> Result<Transaction, Error> {
    decode::<pb::Transaction>(record)?.try_into()
}

/// Cuts a state into messages. There is at least one, and the first holds the sequences.
pub fn state_chunks(
    revision: u64,
    sequences: Sequences,
    updates: impl Iterator<Item = Update>,
) -> impl Iterator<Item = pb::ExportResponse> {
    let mut updates = updates.map(pb::Update::from).fuse();
    let mut sequences = Some(sequences);
    std::iter::from_fn(move || {
        let first = sequences.is_some();
        let mut chunk = pb::ExportResponse {
            revision,
            sequences: sequences.take().unwrap_or_default(),
            ..Default::default()
        };
        let mut bytes = chunk.encoded_len();
        while bytes < CHUNK_BYTES
            && let Some(update) = updates.next()
        {
            bytes += update.encoded_len();
            chunk.updates.push(update);
        }
        (first || !chunk.updates.is_empty()).then_some(chunk)
    })
}

pub fn encode_chunk(chunk: pb::ExportResponse) -> Bytes {
    chunk.encode_to_vec().into()
}

pub fn decode_chunk(record: Bytes) -> Result<(Vec<Update>, Sequences), Error> {
    let chunk: pb::ExportResponse = decode(record)?;
    Ok((super::updates(chunk.updates, 0)?, super::sequences(chunk.sequences)?))
}

fn decode<M: Message + Default>(record: Bytes) -> Result<M, Error> {
    M::decode(record).map_err(|error| Error::invalid(error.to_string()))
}
