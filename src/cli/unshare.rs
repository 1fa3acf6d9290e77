//! `sidegate unshare`.

use std::process::ExitCode;

use super::import::{
    edit_command::{EditArgs, object_label, principal_label, slots},
    revocations::other_shares,
};
use crate::{graph::Graph, model::Update};

/// Remove a user's or group's share of an object, and say which other shares remain
///
/// Exits 1 if there is no such share.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate unshare spring-launch maya --dry-run")]
pub struct Args {
    /// The object's id or alias
    object: String,
    /// A user's id or alias, or a group's id
    principal: String,
    /// Also remove their shares on everything below the object
    #[arg(long)]
    descendants: bool,
    #[command(flatten)]
    edit: EditArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let (object, principal) = args.edit.ids(&args.object, &args.principal).await?;
    let descendants = args.descendants;
    let update = Update::Unshare { object: object.clone(), principal: principal.clone(), descendants };
    let describe = |after: &Graph| {
        let Some((object, principal)) = slots(after, &object, &principal) else { return Vec::new() };
        let (name, holder) = (object_label(after, object), principal_label(after, principal));
        let below = if descendants { ", and nor is anything below it" } else { "" };
        let done = format!("{name} is no longer shared with {holder}{below}.");
        [done].into_iter().chain(other_shares(after, object, principal)).collect()
    };
    args.edit.apply([update].into_iter().collect(), describe).await
}
