//! `sidegate share`.

use std::process::ExitCode;

use super::import::edit_command::{EditArgs, action_names, object_label, principal_label, slots};
use crate::{
    files::Updates,
    graph::Graph,
    model::{Action, Error, Grant, Level, Update, same_word},
};

/// Share an object with a user or group, or change that share's level
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate share spring-launch leo view --withhold download --dry-run")]
pub struct Args {
    /// The object's id or alias
    object: String,
    /// A user's id or alias, or a group's id
    principal: String,
    /// view, contribute or manage
    level: Level,
    /// Any of download, share, delete and add-document, or none [default: what the share withholds now]
    #[arg(long, value_name = "ACTION,...", value_delimiter = ',', value_parser = action_or_none)]
    withhold: Vec<Withheld>,
    #[command(flatten)]
    edit: EditArgs,
}

#[derive(Clone)]
struct Withheld(Option<Action>);

fn action_or_none(text: &str) -> Result<Withheld, Error> {
    (!same_word(text, "none")).then(|| text.parse()).transpose().map(Withheld)
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let (object, principal) = args.edit.ids(&args.object, &args.principal).await?;
    let withheld = args.withhold.iter().filter_map(|action| action.0).collect();
    let grant = Grant { principal: principal.clone(), level: args.level, withheld };
    let update = [Update::Share { object: object.clone(), grant }];
    let updates = if args.withhold.is_empty() {
        Updates::patching(update, "level")
    } else {
        update.into_iter().collect()
    };
    args.edit.apply(updates, |after| Vec::from_iter(describe(after, &object, &principal))).await
}

fn describe(after: &Graph, object: &str, principal: &str) -> Option<String> {
    let (object, principal) = slots(after, object, principal)?;
    let share = after.objects()[object].shares().iter().find(|share| share.principal == principal)?;
    let (object, holder) = (object_label(after, object), principal_label(after, principal));
    let withheld =
        (!share.withheld.is_empty()).then(|| format!(", withholding {}", action_names(share.withheld)));
    Some(format!("{object} is shared with {holder} at {}{}.", share.level, withheld.unwrap_or_default()))
}
