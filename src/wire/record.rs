//! What a log stores: a transaction is a `Transaction`, and a state is a run of `ExportResponse`s.

use std::mem;

use bytes::Bytes;
use prost::{Message, encoding};

use super::pb;
use crate::model::{CreatedFolder, Error, Sequences, Transaction, Update, give_way, limits};

/// Small enough that encoding one holds up no thread for long.
const CHUNK_BYTES: usize = 32 << 10;
/// Leaves room in a 4 MiB `WatchResponse` for the folders that a transaction made.
const PART_BYTES: usize = 1 << 20;

pub fn encode_transaction(transaction: &Transaction) -> Bytes {
    let stored = pb::Transaction { expected_revision: None, ..transaction.clone().into() };
    stored.encode_to_vec().into()
}

pub fn decode_transaction(record: Bytes) -> Result<Transaction, Error> {
    decode::<pb::Transaction>(record)?.try_into()
}

/// An encoded `WatchResponse` around a stored transaction, which is copied and not decoded.
pub fn watch_response(revision: u64, record: &Bytes, folders: &[CreatedFolder], history_id: &str) -> Bytes {
    const TRANSACTION_TAG: u32 = 2;
    let created_folders = folders.iter().cloned().map(Into::into).collect();
    let rest =
        pb::WatchResponse { revision, transaction: None, created_folders, history_id: history_id.into() };
    let mut bytes =
        Vec::with_capacity(rest.encoded_len() + encoding::bytes::encoded_len(TRANSACTION_TAG, record));
    rest.encode_raw(&mut bytes);
    encoding::bytes::encode(TRANSACTION_TAG, record, &mut bytes);
    bytes.into()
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
            give_way();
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

/// Any number of updates, cut into stored transactions that every release and every watcher can read.
#[derive(Default)]
pub struct SplitTransaction {
    full: Vec<Bytes>,
    open: Vec<u8>,
    open_updates: usize,
}

impl SplitTransaction {
    pub fn push(&mut self, update: Update) {
        // Encoded messages that are joined read as one, with their repeated fields joined.
        let encoded = pb::Transaction { updates: vec![update.into()], ..Default::default() }.encode_to_vec();
        let fits = self.open_updates < limits::UPDATES_PER_TRANSACTION
            && self.open.len() + encoded.len() <= PART_BYTES;
        if !fits && self.open_updates > 0 {
            self.full.push(mem::take(&mut self.open).into_boxed_slice().into());
            self.open_updates = 0;
        }
        self.open.extend(encoded);
        self.open_updates += 1;
    }

    /// At least one.
    pub fn into_records(mut self) -> Vec<Bytes> {
        self.full.push(self.open.into());
        self.full
    }
}
