//! `sidegate explain`.

use std::{
    io::{self, Write},
    process::ExitCode,
};

use super::{
    arguments::QuestionArgs,
    output::{
        self,
        unknown::{self, Wanted},
    },
};
use crate::{
    model::{Action, Reason},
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
    /// The object's id or alias
    object: String,
    /// Print the ExplainResponse as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    question: QuestionArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let QuestionArgs { app, min_revision, client } = args.question;
    let request = pb::ExplainRequest {
        user: args.user.clone(),
        object: args.object.clone(),
        app: app.number(),
        action: args.action.number(),
        min_revision,
    };
    let response = client.authorization().await?.explain(request).await?.into_inner();
    let mut out = io::stdout().lock();
    if args.json {
        writeln!(out, "{}", output::json(&response)?)?;
    } else {
        output::write_wrapped(&mut out, "", &response.summary)?;
        writeln!(out)?;
        for finding in &response.findings {
            output::write_wrapped(&mut out, &format!("  {}  ", finding.rule), &finding.text)?;
        }
    }

    let decision = response.decision.unwrap_or_default();
    if decision.reason == Reason::UnknownUser.number() {
        output::note(unknown::describe(&client, Wanted::User, &args.user).await);
    }
    if response.path.is_empty() {
        unknown::warn(&client, Wanted::Object, &args.object).await;
    }
    Ok(if decision.allowed() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
