//! The server that the pages ask.

use crate::{
    client::{self, ClientArgs},
    wire::pb,
};

pub struct Source {
    /// `the server at 127.0.0.1:50051`.
    pub(super) description: String,
    authorization: client::Authorization,
    sync: client::Sync,
}

impl Source {
    /// Makes one call, so that a wrong token shows in the terminal and not on every page.
    pub async fn connect(args: &ClientArgs, description: String) -> anyhow::Result<Self> {
        let source =
            Self { description, authorization: args.authorization().await?, sync: args.sync().await? };
        source.sync().get_status(pb::GetStatusRequest {}).await?;
        Ok(source)
    }

    pub(super) fn authorization(&self) -> client::Authorization {
        self.authorization.clone()
    }

    pub(super) fn sync(&self) -> client::Sync {
        self.sync.clone()
    }
}
