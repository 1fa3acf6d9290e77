//! `sidegate explain`.

use std::{
    io::{self, Write},
    process::ExitCode,
};

use super::output::{self, Plain};
use crate::{
    client::ClientArgs,
    model::{Action, App},
    wire::{Word, pb},
};

/// Say why a user may or may not do an action
///
/// Exits 0 if it is allowed, 1 if it is denied, and 2 on an error.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate explain maya view hero-cut --app frame-io")]
pub struct Args {
    /// The user's id or alias
    user: String,
    /// The action, such as view, download or edit
    action: Action,
    /// The object's id
    object: String,
    /// Where the user is: workfront, frame-io or creative-cloud
    #[arg(long)]
    app: App,
    /// Wait until the server has this revision
    #[arg(long, value_name = "REVISION")]
    min_revision: Option<u64>,
    /// Print the ExplainResponse as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    client: ClientArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let request = pb::ExplainRequest {
        user: args.user,
        object: args.object,
        app: args.app.number(),
        action: args.action.number(),
        min_revision: args.min_revision.unwrap_or(0),
    };
    let response = args.client.authorization().await?.explain(request).await?.into_inner();
    let mut out = io::stdout().lock();
    if args.json {
        writeln!(out, "{}", output::json(&response)?)?;
    } else {
        writeln!(out, "{}\n", Plain(&response.summary))?;
        for finding in &response.findings {
            writeln!(out, "  {}  {}", Plain(&finding.rule), Plain(&finding.text))?;
        }
    }
    let allowed = response.decision.is_some_and(|decision| decision.allowed());
    Ok(if allowed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
