//! How the commands and the connector reach a server.

use anyhow::Context;
use tonic::transport::{Channel, Endpoint};

use crate::wire::pb::{
    authorization_service_client::AuthorizationServiceClient, sync_service_client::SyncServiceClient,
};

pub type Authorization = AuthorizationServiceClient<Channel>;
pub type Sync = SyncServiceClient<Channel>;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Server")]
pub struct ClientArgs {
    /// The server: HOST:PORT, or unix:PATH
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:50051")]
    pub server: String,
}

impl ClientArgs {
    pub async fn authorization(&self) -> anyhow::Result<Authorization> {
        Ok(Authorization::new(self.channel().await?).max_decoding_message_size(usize::MAX))
    }

    pub async fn sync(&self) -> anyhow::Result<Sync> {
        Ok(Sync::new(self.channel().await?).max_decoding_message_size(usize::MAX))
    }

    async fn channel(&self) -> anyhow::Result<Channel> {
        let uri = if self.server.starts_with("unix:") {
            self.server.clone()
        } else {
            format!("http://{}", self.server)
        };
        Endpoint::from_shared(uri)?
            .connect()
            .await
            .with_context(|| format!("cannot reach a server at {}", self.server))
    }
}
