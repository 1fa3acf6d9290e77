//! Messages in protobuf's JSON form.

use std::sync::LazyLock;

use prost::{Message, Name};
use prost_reflect::{DescriptorPool, DynamicMessage, MessageDescriptor};

use crate::model::Error;

#[allow(clippy::expect_used, reason = "build.rs made these bytes")]
pub static POOL: LazyLock<DescriptorPool> =
    LazyLock::new(|| DescriptorPool::decode(super::DESCRIPTORS).expect("valid descriptors"));

pub fn descriptor<M: Name>() -> Result<MessageDescriptor, Error> {
    POOL.get_message_by_name(&M::full_name())
        .ok_or_else(|| Error::invalid(format!("{} is not in the API", M::NAME)))
}

/// One line, with fields named as grpcurl names them.
pub fn to_string<M: Name>(message: &M) -> Result<String, Error> {
    let dynamic =
        DynamicMessage::decode(descriptor::<M>()?, message.encode_to_vec().as_slice()).map_err(invalid)?;
    serde_json::to_string(&dynamic).map_err(invalid)
}

/// Strict: an unknown field or enum name is an error.
pub fn from_value<M: Name + Message + Default>(value: serde_json::Value) -> Result<M, Error> {
    DynamicMessage::deserialize(descriptor::<M>()?, value).map_err(invalid)?.transcode_to().map_err(invalid)
}

fn invalid(error: impl std::error::Error) -> Error {
    Error::invalid(error.to_string())
}
