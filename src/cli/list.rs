//! `sidegate list`.

use std::{
    io::{self, BufWriter, Write},
    process::ExitCode,
};

use anyhow::Context;

use super::output::{self, Columns};
use crate::{
    client::ClientArgs,
    model::{Action, App, Kind, Level, Storage},
    wire::{Word, pb},
};

const HEADINGS: [&str; 7] = ["ID", "KIND", "STORAGE", "LEVEL", "PARENT", "LINKED TO", "NAME"];

/// List the objects on which a user may do an action, parents first
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  sidegate list maya --app frame-io --kind document --within spring-launch"
)]
pub struct Args {
    /// The user's id or alias
    user: String,
    /// Where the user is: workfront, frame-io or creative-cloud
    #[arg(long)]
    app: App,
    /// What the user must be allowed to do
    #[arg(long, default_value = "view-name")]
    action: Action,
    /// Only these kinds, such as folder,document; may be repeated
    #[arg(long, value_delimiter = ',')]
    kind: Vec<Kind>,
    /// Only what is below this object
    #[arg(long, value_name = "OBJECT", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    within: Option<String>,
    /// Only the children of --within
    #[arg(long)]
    children_only: bool,
    /// How many objects to fetch at a time; every page is fetched [default: 1000]
    #[arg(long, value_name = "COUNT")]
    page_size: Option<u32>,
    /// Wait until the server has this revision
    #[arg(long, value_name = "REVISION")]
    min_revision: Option<u64>,
    /// Print each VisibleObject as a line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    client: ClientArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    anyhow::ensure!(!args.children_only || args.within.is_some(), "--children-only needs --within");
    let mut request = pb::ListVisibleRequest {
        with_actions: false,
        name_contains: String::new(),
        user: args.user,
        app: args.app.number(),
        action: args.action.number(),
        kinds: args.kind.into_iter().map(Kind::number).collect(),
        within: args.within.unwrap_or_default(),
        children_only: args.children_only,
        page_size: args.page_size.unwrap_or(0),
        page_token: String::new(),
        min_revision: args.min_revision.unwrap_or(0),
    };
    let mut client = args.client.authorization().await?;
    let (mut out, mut columns, mut listed) = (BufWriter::new(io::stdout()), Columns::default(), 0);
    loop {
        let page = match client.list_visible(request.clone()).await {
            Err(status) if listed == 0 => return Err(status.into()),
            page => page.with_context(|| format!("the list broke off after {listed} objects"))?.into_inner(),
        };
        if args.json {
            for object in &page.objects {
                writeln!(out, "{}", output::json(object)?)?;
            }
        } else if !page.objects.is_empty() {
            let headings = (listed == 0).then_some(HEADINGS);
            let rows: Vec<_> = headings.into_iter().chain(page.objects.iter().map(row)).collect();
            columns.write(&mut out, &rows)?;
        }
        out.flush()?;
        listed += page.objects.len();
        if page.next_page_token.is_empty() {
            break;
        }
        // Another replica may give the next page, and must not be behind this one.
        (request.page_token, request.min_revision) = (page.next_page_token, page.revision);
    }
    if listed == 0 && !args.json {
        output::note("nothing to list; an unknown user or --within also gives this");
    }
    Ok(ExitCode::SUCCESS)
}

fn row(object: &pb::VisibleObject) -> [&str; 7] {
    let cells: [&str; 7] = [
        &object.id,
        Kind::from_number(object.kind).map_or("", Kind::name),
        Storage::from_number(object.storage).map_or("", Storage::name),
        Level::from_number(object.level).map_or("", Level::name),
        &object.parent,
        object.linked_object.as_ref().map_or("", |linked| &linked.id),
        &object.name,
    ];
    cells.map(|cell| if cell.is_empty() { "-" } else { cell })
}
