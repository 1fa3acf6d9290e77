//! `sidegate check`.

use std::{
    io::{self, Write},
    process::ExitCode,
};

use anyhow::ensure;

use super::{
    arguments::QuestionArgs,
    output::{
        self, Columns,
        unknown::{self, Wanted},
    },
};
use crate::{
    model::{Action, FrameIoRole, Level, Reason},
    wire::{Word, pb},
};

/// Each search for the nearest names reads every name, so only the first few unknown objects get one.
const MOST_UNKNOWN_NAMED: usize = 3;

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
    /// The objects' ids or aliases
    #[arg(required = true, value_name = "OBJECT")]
    objects: Vec<String>,
    /// Print the CheckResponse as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    question: QuestionArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let QuestionArgs { app, min_revision, client } = args.question;
    let item = |object: &String| pb::CheckItem { object: object.clone(), ..Default::default() };
    let request = pb::CheckRequest {
        checks: args.objects.iter().map(item).collect(),
        user: args.user.clone(),
        app: app.number(),
        action: args.action.number(),
        min_revision,
    };
    let response = client.authorization().await?.check(request).await?.into_inner();
    ensure!(response.decisions.len() == args.objects.len(), "the server did not answer every check");

    let mut out = io::stdout().lock();
    if args.json {
        writeln!(out, "{}", output::json(&response)?)?;
    } else {
        let widest_id = args.objects.iter().map(|object| output::width(object)).max().unwrap_or(0);
        let room = output::WIDTH.saturating_sub("allowed    ".len() + widest_id);
        let grounds: Vec<String> =
            response.decisions.iter().map(|decision| grounds(decision, room)).collect();
        let rows: Vec<[&str; 3]> = (response.decisions.iter().zip(&args.objects).zip(&grounds))
            .map(|((decision, object), why)| {
                [if decision.allowed() { "allowed" } else { "denied" }, object, why]
            })
            .collect();
        Columns::default().write(&mut out, &rows)?;
    }

    let objects_with = |reason: Reason| {
        let answers = response.decisions.iter().zip(&args.objects);
        answers.filter(move |(decision, _)| decision.reason == reason.number()).map(|(_, object)| object)
    };
    if objects_with(Reason::UnknownUser).next().is_some() {
        output::note(unknown::describe(&client, Wanted::User, &args.user).await);
    }
    // An unknown user is the reason given even where the object is unknown too.
    for object in
        objects_with(Reason::UnknownObject).chain(objects_with(Reason::UnknownUser)).take(MOST_UNKNOWN_NAMED)
    {
        unknown::warn(&client, Wanted::Object, object).await;
    }
    Ok(ExitCode::from(u8::from(!response.decisions.iter().all(pb::Decision::allowed))))
}

/// The role follows from the level, so it is left out where there is no room for it.
fn grounds(decision: &pb::Decision, room: usize) -> String {
    // A newer server may give a reason that this build has no name for.
    let reason = Reason::from_number(decision.reason).map_or("other", Reason::name);
    let level = Level::from_number(decision.level).map_or("none", Level::name);
    let role = match FrameIoRole::from_number(decision.frame_io_role) {
        Some(FrameIoRole::CommentOnly) => ", Frame.io role: Comment Only",
        Some(FrameIoRole::EditAndShare) => ", Frame.io role: Edit & Share",
        None => "",
    };
    let grounds = format!("reason: {reason}, level: {level}");
    if grounds.len() + role.len() <= room { grounds + role } else { grounds }
}
