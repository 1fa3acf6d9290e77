//! `sidegate check`.

use std::{
    io::{self, Write},
    process::ExitCode,
};

use anyhow::ensure;

use super::output::{self, Columns};
use crate::{
    client::ClientArgs,
    model::{Action, App, FrameIoRole, Level, Reason},
    wire::{Word, pb},
};

/// Ask whether a user may do an action on objects
///
/// Exits 0 if all are allowed, 1 if any is denied, and 2 on an error.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate check maya view hero-cut brief --app frame-io")]
pub struct Args {
    /// The user's id or alias
    user: String,
    /// view-name, view-thumbnail, view, comment, download, add-document, contribute, edit, move, delete,
    /// share or approve
    action: Action,
    /// The objects' ids
    #[arg(required = true, value_name = "OBJECT")]
    objects: Vec<String>,
    /// Where the user is: workfront, frame-io or creative-cloud
    #[arg(long)]
    app: App,
    /// Wait until the server has this revision
    #[arg(long, value_name = "REVISION")]
    min_revision: Option<u64>,
    /// Print the CheckResponse as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    client: ClientArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let item = |object: &String| pb::CheckItem { object: object.clone(), ..Default::default() };
    let request = pb::CheckRequest {
        checks: args.objects.iter().map(item).collect(),
        user: args.user,
        app: args.app.number(),
        action: args.action.number(),
        min_revision: args.min_revision.unwrap_or(0),
    };
    let response = args.client.authorization().await?.check(request).await?.into_inner();
    ensure!(response.decisions.len() == args.objects.len(), "the server did not answer every check");

    let mut out = io::stdout().lock();
    if args.json {
        writeln!(out, "{}", output::json(&response)?)?;
    } else {
        let grounds: Vec<String> = response.decisions.iter().map(grounds).collect();
        let rows: Vec<[&str; 3]> = (response.decisions.iter().zip(&args.objects).zip(&grounds))
            .map(|((decision, object), why)| {
                [if decision.allowed() { "allowed" } else { "denied" }, object, why]
            })
            .collect();
        Columns::default().write(&mut out, &rows)?;
    }
    Ok(ExitCode::from(u8::from(!response.decisions.iter().all(pb::Decision::allowed))))
}

fn grounds(decision: &pb::Decision) -> String {
    // A newer server may give a reason that this build has no name for.
    let reason = Reason::from_number(decision.reason).map_or("other", Reason::name);
    let level = Level::from_number(decision.level).map_or("none", Level::name);
    let role = match FrameIoRole::from_number(decision.frame_io_role) {
        Some(FrameIoRole::CommentOnly) => ", Frame.io role: Comment Only",
        Some(FrameIoRole::EditAndShare) => ", Frame.io role: Edit & Share",
        None => "",
    };
    format!("reason: {reason}, level: {level}{role}")
}
