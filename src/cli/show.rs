//! `sidegate show`.

mod object;
mod principal;
mod sheet;

use std::{
    io::{self, BufWriter, Write},
    num::NonZeroUsize,
    process::ExitCode,
};

use super::output::{
    self,
    unknown::{self, Wanted},
};
use crate::client::ClientArgs;

/// Print a user, a group or an object as it is stored
///
/// Objects have ids of their own, so one id may name an object and also a user or a group: both are printed.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate show maya")]
pub struct Args {
    /// An id or an alias; `sidegate find` gives the id for a name
    id: String,
    /// The most entries to print of each list, such as members or shares
    #[arg(long, value_name = "COUNT", default_value = "100")]
    limit: NonZeroUsize,
    /// Print the GetPrincipalResponse or the GetObjectResponse as a line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    client: ClientArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let (mut authorization, limit) = (args.client.authorization().await?, args.limit.get());
    let principal = principal::fetch(&mut authorization, &args.id, limit).await?;
    let object = object::fetch(&mut args.client.sync().await?, &args.id).await?;
    let mut printed = Vec::new();
    if let Some(found) = &principal {
        printed.push(if args.json { output::json(found)? } else { principal::sheet(found).finish()? });
    }
    if let Some(found) = &object {
        printed.push(match args.json {
            true => output::json(found)?,
            false => object::sheet(&mut authorization, found, limit).await?.finish()?,
        });
    }
    if printed.is_empty() {
        return Err(unknown::error(&args.client, Wanted::Anything, &args.id).await);
    }
    let mut out = BufWriter::new(io::stdout().lock());
    writeln!(out, "{}", printed.join(if args.json { "\n" } else { "\n\n" }))?;
    out.flush()?;
    Ok(ExitCode::SUCCESS)
}
