//! ListExposures.

use super::rpc::{Outcome, Rpc};
use crate::model::{Error, ErrorKind};

pub(super) async fn list_exposures(_: Rpc) -> Outcome {
    Err(Error::new(ErrorKind::UnknownMethod, "this server has no method ListExposures"))
}
