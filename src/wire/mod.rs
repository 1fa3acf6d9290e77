//! The generated protobuf types, and their conversion to and from the model.
//!
//! Everything from outside is validated here: past this point an enum is known, a required field is
//! present and a text is within its limit.

mod answers;
pub mod concealed_path;
mod error;
mod fields;
pub mod json;
pub mod page_token;
pub mod record;
mod update_in;
mod update_out;
mod words;

pub use error::refusal_of;
pub use fields::{at_most, id, name, page_size};
pub use update_in::{sequences, transaction, updates};
pub use words::Word;

/// The `sidegate.v1` package.
#[allow(clippy::all, clippy::restriction, unused_qualifications, reason = "generated")]
pub mod pb {
    tonic::include_proto!("sidegate.v1");
}

/// The API's encoded `FileDescriptorSet`, comments included.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
