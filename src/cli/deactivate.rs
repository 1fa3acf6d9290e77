//! `sidegate deactivate`.

use std::process::ExitCode;

use super::{
    import::edit_command::{EditArgs, principal_label},
    output::unknown::Wanted,
};
use crate::{
    files::Updates,
    model::{Update, User},
};

/// Deny users everything, and keep their shares, groups and aliases
///
/// To bring one back, import a table of `id,deactivated` with --patch.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate deactivate sam@studio.example --dry-run")]
pub struct Args {
    /// The users' ids or aliases
    #[arg(required = true, value_name = "USER")]
    users: Vec<String>,
    #[command(flatten)]
    edit: EditArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let state = args.edit.state(&[]).await?;
    let (mut updates, mut sentences) = (Vec::new(), Vec::new());
    for given in &args.users {
        let found = state.find_principal(given).map(|slot| (slot, state.principal_update(slot)));
        let Some((slot, Update::PutUser(user))) = found else {
            return Err(args.edit.unknown(Wanted::User, given).await);
        };
        sentences.push(format!("{} is deactivated.", principal_label(&state, slot)));
        updates.push(Update::PutUser(User { deactivated: true, ..user }));
    }
    args.edit.apply(Updates::patching(updates, "deactivated"), |_| sentences).await
}
