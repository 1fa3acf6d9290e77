//! `sidegate find`.

use std::{
    io::{self, BufWriter, Write},
    num::NonZeroUsize,
    process::ExitCode,
};

use super::output::{self, Table, unknown};
use crate::{
    client::ClientArgs,
    model::{Quoted, limits},
    wire::pb::{self, SearchScope},
};

/// Find users, groups and objects by a part of their name, and print their ids
///
/// A part of a user's alias matches too, and so does a whole id. Case is ignored. Exits 1 if nothing matches.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate find hero cut")]
pub struct Args {
    /// The text to look for; several words are one text
    #[arg(required = true)]
    text: Vec<String>,
    /// Look only among these; may be repeated
    #[arg(long, value_delimiter = ',')]
    only: Vec<Scope>,
    /// The most matches to print
    #[arg(long, value_name = "COUNT", default_value = "50")]
    limit: NonZeroUsize,
    /// Print each SearchMatch as a line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    client: ClientArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Scope {
    Users,
    Groups,
    Objects,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let text = args.text.join(" ").trim().to_owned();
    let found = search(&args, &text).await?;
    if found.matches.is_empty() {
        output::note(format!("nothing matches {}{}", Quoted(&text), unknown::suggestions(&found)?));
        return Ok(ExitCode::FAILURE);
    }

    let mut out = BufWriter::new(io::stdout().lock());
    if args.json {
        for found in &found.matches {
            writeln!(out, "{}", output::json(found)?)?;
        }
    } else {
        let headings = ["NAME", "KIND", "ID"].map(str::to_owned).to_vec();
        let rows = found.matches.iter().flat_map(|found| unknown::rows("", found));
        Table::default().write(&mut out, &[headings].into_iter().chain(rows).collect::<Vec<_>>())?;
    }
    out.flush()?;
    if found.total > found.matches.len() as u64 {
        let (shown, total) = (found.matches.len(), found.total);
        output::note(format!(
            "these are the first {shown} of {total}: give more of the name, --only or --limit"
        ));
    }
    Ok(ExitCode::SUCCESS)
}

/// The pages up to the limit, as one.
async fn search(args: &Args, text: &str) -> anyhow::Result<pb::SearchResponse> {
    let scopes = args.only.iter().map(|scope| match scope {
        Scope::Users => SearchScope::Users,
        Scope::Groups => SearchScope::Groups,
        Scope::Objects => SearchScope::Objects,
    });
    let scopes = scopes.map(i32::from).collect();
    let mut request = pb::SearchRequest { text: text.to_owned(), scopes, ..Default::default() };
    let (mut client, mut matches) = (args.client.authorization().await?, Vec::new());
    loop {
        request.page_size = (args.limit.get() - matches.len()).min(limits::PAGE_SIZE) as u32;
        let mut page = client.search(request.clone()).await?.into_inner();
        matches.append(&mut page.matches);
        if page.next_page_token.is_empty() || matches.len() >= args.limit.get() {
            return Ok(pb::SearchResponse { matches, ..page });
        }
        (request.page_token, request.min_revision) = (page.next_page_token, page.revision);
    }
}
