//! `sidegate frameio`.

mod verify;

use std::process::ExitCode;

/// Compare Frame.io's roles with what Workfront gave
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate frameio verify --frameio-token-file token")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Verify(Box<verify::Args>),
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    match args.command {
        Command::Verify(args) => verify::run(*args).await,
    }
}
