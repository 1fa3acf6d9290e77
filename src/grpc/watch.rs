//! Watch. A response is built around the transaction's stored bytes, which are neither decoded nor copied.

use std::sync::Arc;

use bytes::Bytes;
use prost::{
    Message,
    encoding::{WireType, encode_key, encode_varint},
};

use super::{
    response::{Reply, put_prefix},
    rpc::{Outcome, Rpc},
};
use crate::{model::CreatedFolder, service::WatchEvent, wire::pb};

/// The number of `WatchResponse.transaction`.
const TRANSACTION_FIELD: u32 = 2;

pub(super) async fn watch(mut rpc: Rpc) -> Outcome {
    let pb::WatchRequest { after_revision, .. } = rpc.request().await?;
    let call = Arc::new(rpc.call);
    Ok(Reply::stream(call.watch(after_revision, encode_folders, encode).await?, call))
}

fn encode_folders(folders: &[CreatedFolder]) -> Bytes {
    let created_folders = folders.iter().cloned().map(Into::into).collect();
    pb::WatchResponse { created_folders, ..Default::default() }.encode_to_vec().into()
}

/// In protobuf, messages laid end to end read as one with all their fields.
fn encode(WatchEvent { revision, transaction, created_folders }: WatchEvent) -> [Bytes; 3] {
    let mut fields = pb::WatchResponse { revision, ..Default::default() }.encode_to_vec();
    encode_key(TRANSACTION_FIELD, WireType::LengthDelimited, &mut fields);
    encode_varint(transaction.len() as u64, &mut fields);
    let mut head = Vec::new();
    put_prefix(fields.len() + transaction.len() + created_folders.len(), &mut head);
    head.extend(fields);
    [head.into(), transaction, created_folders]
}
