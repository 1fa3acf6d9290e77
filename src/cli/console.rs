//! `sidegate console`.

use std::{
    io::{self, Write},
    process::ExitCode,
};

use super::{logging, output, state};
use crate::{
    client::ClientArgs,
    console::{Console, Source},
    server,
};

/// Find, see and audit access in a browser
///
/// Listens on loopback and prints a link, which holds a secret made at each start. It changes nothing.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate console --demo\n  \
    sidegate console --server 127.0.0.1:50051 --token-file token.txt")]
pub struct Args {
    /// Show the example studio, with no server
    #[arg(long)]
    demo: bool,
    // SIDEGATE_LISTEN is the server's, and Kubernetes sets SIDEGATE_PORT beside a service named sidegate.
    /// Listen on this port of 127.0.0.1 [default: any free one]
    #[arg(long, value_name = "PORT")]
    local_port: Option<u16>,
    #[command(flatten)]
    client: ClientArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    logging::never_block();
    let source = if args.demo {
        anyhow::ensure!(
            !args.client.is_given(),
            "--demo has its own server: leave out --server, the token and TLS flags, and their variables"
        );
        let address = server::spawn_on_loopback(state::demo_options()).await?;
        Source::connect(&ClientArgs::plain(address), "the example studio".into()).await?
    } else {
        Source::connect(&args.client, format!("the server at {}", args.client.server)).await?
    };
    let console = Console::bind(args.local_port.unwrap_or(0)).await?;
    output::note(
        "Open this link. Whoever has it can read everyone's access, until Ctrl-C stops the console.",
    );
    writeln!(io::stdout(), "{}", console.link())?;
    console.serve(source).await?;
    Ok(ExitCode::SUCCESS)
}
