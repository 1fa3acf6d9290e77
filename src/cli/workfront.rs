//! `sidegate workfront`.

mod sync;
mod tenant;
mod verify;

use std::process::ExitCode;

/// Fill a server from a Workfront tenant, keep it in step, or compare the two
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate workfront sync --url https://studio.my.workfront.com --once")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Sync(Box<sync::Args>),
    Verify(Box<verify::Args>),
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    // Huge pages round the allocator's heaps up, and the connector needs memory more than speed.
    #[cfg(target_os = "linux")]
    let _ = rustix::thread::disable_transparent_huge_pages(true);
    match args.command {
        Command::Sync(args) => sync::run(*args).await,
        Command::Verify(args) => verify::run(*args).await,
    }
}
