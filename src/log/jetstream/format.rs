//! What is stored. Every later release must read it, so a change here needs a new [`Format`].

use std::collections::VecDeque;

use bytes::Bytes;
use prost::Message;
use sha2::{Digest, Sha256};

use super::api::Stored;
use crate::{
    log::{LogError, random, random_id},
    model::Format,
};

const MAGIC: &[u8; 3] = b"SGL";
const CHECKSUM_BYTES: usize = 32;
const HEADER_BYTES: usize = MAGIC.len() + 1 + CHECKSUM_BYTES;
/// What a record weighs beyond its content, since even a tiny one takes a request to read.
const RECORD_WEIGHT: u64 = 1 << 10;
pub(super) const RECENT_RECORDS: usize = 250_000;

/// One step of the log. The first has no content, and gives the log its id.
#[derive(Message)]
pub(super) struct Record {
    #[prost(string, tag = "1")]
    pub log_id: String,
    /// The checksum of the record before.
    #[prost(bytes = "bytes", tag = "2")]
    pub previous: Bytes,
    /// The revision after this record.
    #[prost(uint64, tag = "3")]
    pub revision: u64,
    /// The size of the log up to and with this record, trimmed parts included.
    #[prost(uint64, tag = "4")]
    pub weight: u64,
    /// Lets a sidecar tell its own record from another's with the same content.
    #[prost(fixed64, tag = "5")]
    pub nonce: u64,
    #[prost(oneof = "Content", tags = "6, 7, 8")]
    pub content: Option<Content>,
}

#[derive(Clone, prost::Oneof)]
pub(super) enum Content {
    #[prost(message, tag = "6")]
    Group(Group),
    /// An object whose frames are the transactions.
    #[prost(message, tag = "7")]
    LargeGroup(Object),
    /// An object whose frames are the chunks of a whole state.
    #[prost(message, tag = "8")]
    State(Object),
}

#[derive(Clone, Message)]
pub(super) struct Group {
    #[prost(bytes = "bytes", repeated, tag = "1")]
    pub transactions: Vec<Bytes>,
}

/// A reference to an object in the object store.
#[derive(Clone, Message)]
pub(super) struct Object {
    #[prost(string, tag = "1")]
    pub name: String,
    #[prost(uint64, tag = "2")]
    pub size: u64,
    #[prost(bytes = "bytes", tag = "3")]
    pub sha256: Bytes,
}

/// Names one record. The default is the place before the first.
#[derive(Clone, Message)]
pub(super) struct Position {
    #[prost(string, tag = "1")]
    pub log_id: String,
    #[prost(bytes = "bytes", tag = "2")]
    pub checksum: Bytes,
    #[prost(uint64, tag = "3")]
    pub revision: u64,
    #[prost(uint64, tag = "4")]
    pub weight: u64,
    /// In the stream, where other messages lie between records.
    #[prost(uint64, tag = "5")]
    pub sequence: u64,
}

/// Announces a complete snapshot.
#[derive(Message)]
pub(super) struct Snapshot {
    #[prost(message, required, tag = "1")]
    pub position: Position,
    #[prost(message, required, tag = "2")]
    pub state: Object,
    #[prost(message, required, tag = "3")]
    pub checksums: Object,
}

/// Says that the log has lost a record that a sidecar had applied. Since version 2.
#[derive(Message)]
pub(super) struct Halt {
    #[prost(message, required, tag = "1")]
    pub position: Position,
}

impl Record {
    pub fn origin() -> Self {
        Self { log_id: random_id(), ..Self::default() }
    }

    pub fn after(position: &Position, revisions: u64, content: Content) -> Self {
        let size = match &content {
            Content::Group(group) => group.encoded_len() as u64,
            Content::LargeGroup(object) | Content::State(object) => object.size,
        };
        Self {
            log_id: position.log_id.clone(),
            previous: position.checksum.clone(),
            revision: position.revision + revisions,
            weight: position.weight + RECORD_WEIGHT + size,
            nonce: random(),
            content: Some(content),
        }
    }

    /// Where the log is once this record, as `sealed`, is stored at `sequence`.
    pub fn position(&self, sealed: &[u8], sequence: u64) -> Position {
        let checksum = Bytes::copy_from_slice(checksum(sealed));
        Position {
            log_id: self.log_id.clone(),
            checksum,
            revision: self.revision,
            weight: self.weight,
            sequence,
        }
    }
}

pub(super) fn seal(message: &impl Message, format: Format) -> Bytes {
    let body = message.encode_to_vec();
    [MAGIC.as_slice(), &[format as u8], &Sha256::digest(&body), &body].concat().into()
}

pub(super) fn unseal<M: Message + Default>(stored: &Stored) -> Result<(M, Format), LogError> {
    let broken = |why: &str| LogError::Broken(format!("message {} of the log {why}", stored.sequence));
    let (newest, has_header) = (Format::NEWEST as u8, stored.payload.len() >= HEADER_BYTES);
    let format = match stored.payload.strip_prefix(MAGIC).and_then(<[u8]>::first) {
        Some(1) if has_header => Format::V1,
        Some(2) if has_header => Format::V2,
        Some(&version) if version > newest => {
            return Err(broken(&format!(
                "has a newer format, version {version}, and this release reads up to {newest}: upgrade this sidecar"
            )));
        }
        _ => return Err(broken("is damaged, or was not written by Sidegate")),
    };
    let body = stored.payload.slice(HEADER_BYTES..);
    if *Sha256::digest(&body) != *checksum(&stored.payload) {
        return Err(broken("is damaged: its checksum does not match"));
    }
    M::decode(body).map(|message| (message, format)).map_err(|error| broken(&format!("is damaged: {error}")))
}

pub(super) fn checksum(sealed: &[u8]) -> &[u8] {
    sealed.get(HEADER_BYTES - CHECKSUM_BYTES..HEADER_BYTES).unwrap_or_default()
}

/// The start of each recent record's checksum. A snapshot carries it, so that a sidecar whose place in the
/// log was trimmed away can still tell whether the snapshot continues its own history.
#[derive(Default)]
pub(super) struct RecentChecksums(VecDeque<[u8; 8]>);

impl RecentChecksums {
    pub fn decode(bytes: &[u8]) -> Self {
        Self(bytes.as_chunks().0.iter().copied().collect())
    }

    pub fn encode(&self) -> Bytes {
        self.0.iter().flatten().copied().collect()
    }

    pub fn push(&mut self, position: &Position) {
        if self.is_full() {
            self.0.pop_front();
        }
        self.0.extend(position.checksum.first_chunk::<8>());
    }

    pub fn contains(&self, position: &Position) -> bool {
        position.checksum.first_chunk().is_some_and(|start| self.0.contains(start))
    }

    /// Whether older records may have dropped out.
    pub fn is_full(&self) -> bool {
        self.0.len() >= RECENT_RECORDS
    }
}
