//! The gRPC transport: convert, call, map errors.

mod authorization;
mod check;
pub mod health;
mod insight;
mod inspect;
mod list;
mod streams;
mod sync;

use std::{pin::Pin, sync::Arc};

use futures_util::Stream;
use tonic::{Status, service::Routes};

use crate::{
    service::Service,
    wire::{
        DESCRIPTORS,
        pb::{
            authorization_service_server::AuthorizationServiceServer, sync_service_server::SyncServiceServer,
        },
    },
};

pub const MAX_MESSAGE_BYTES: usize = 16 << 20;

type Responses<T> = Pin<Box<dyn Stream<Item = Result<T, Status>> + Send>>;

/// Both services, and reflection in both its versions.
pub fn routes(service: &Arc<Service>) -> Result<Routes, tonic_reflection::server::Error> {
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
            .register_encoded_file_descriptor_set(tonic_types::pb::FILE_DESCRIPTOR_SET)
    };
    let authorization = AuthorizationServiceServer::new(authorization::Authorization(Arc::clone(service)));
    let sync = SyncServiceServer::new(sync::Sync(Arc::clone(service)));
    Ok(Routes::new(authorization.max_decoding_message_size(MAX_MESSAGE_BYTES))
        .add_service(sync.max_decoding_message_size(MAX_MESSAGE_BYTES))
        .add_service(reflection().build_v1()?)
        .add_service(reflection().build_v1alpha()?))
}
