//! Search, GetPrincipal and Browse.

use super::rpc::{Outcome, Rpc};
use crate::model::{Error, ErrorKind};

pub(super) async fn search(_: Rpc) -> Outcome {
    Err(Error::new(ErrorKind::UnknownMethod, "this server has no method Search"))
}

pub(super) async fn get_principal(_: Rpc) -> Outcome {
    Err(Error::new(ErrorKind::UnknownMethod, "this server has no method GetPrincipal"))
}

pub(super) async fn browse(_: Rpc) -> Outcome {
    Err(Error::new(ErrorKind::UnknownMethod, "this server has no method Browse"))
}
