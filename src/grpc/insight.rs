//! Explain, ListUsers and Preview.

use crate::{model::Error, service::Service, wire::pb};

pub(super) async fn explain(_: &Service, _: pb::ExplainRequest) -> Result<pb::ExplainResponse, Error> {
    Err(Error::unavailable("not built yet"))
}

pub(super) async fn list_users(_: &Service, _: pb::ListUsersRequest) -> Result<pb::ListUsersResponse, Error> {
    Err(Error::unavailable("not built yet"))
}

pub(super) async fn preview(_: &Service, _: pb::PreviewRequest) -> Result<pb::PreviewResponse, Error> {
    Err(Error::unavailable("not built yet"))
}
