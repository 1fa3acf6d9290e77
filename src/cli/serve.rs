//! `sidegate serve`.

use std::process::ExitCode;

use super::{logging::LogArgs, state::StateArgs};
use crate::server::{self, ServerArgs};

/// Run the server
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate serve --demo\n  \
    sidegate serve --listen 0.0.0.0:50051 --read-token-file read.txt --write-token-file write.txt")]
pub struct Args {
    #[command(flatten)]
    server: ServerArgs,
    #[command(flatten)]
    state: StateArgs,
    #[command(flatten)]
    logs: LogArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    args.logs.init();
    server::run(args.server, args.state.engine_options()?).await?;
    Ok(ExitCode::SUCCESS)
}
