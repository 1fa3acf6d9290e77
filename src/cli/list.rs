//! `sidegate list`.

use std::{
    io::{self, BufWriter, Write},
    process::ExitCode,
};

use anyhow::Context;

use super::{
    arguments::{Format, FormatArgs, QuestionArgs, not_empty},
    output::{
        self, Table,
        unknown::{self, Wanted},
    },
};
use crate::{
    client::present::{
        spreadsheet,
        text::{word, words},
    },
    model::{Action, Kind, Level, Storage},
    wire::{Word, pb},
};

const HEADINGS: [&str; 7] = ["NAME", "KIND", "STORAGE", "SHARE", "ID", "PARENT", "LINKED TO"];
/// The columns that are shown even where ids are long.
const MAIN_COLUMNS: usize = 5;
const CSV_HEADER: [&str; 9] =
    ["id", "name", "kind", "storage", "level", "parent", "linked_object", "aliases", "actions"];

/// List the objects on which a user may do an action, parents first
///
/// SHARE is the highest share that reaches the object. PARENT and LINKED TO are shown where the ids leave
/// room; --csv and --json always have them.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  sidegate list maya --app frame-io --kind document --within spring-launch"
)]
pub struct Args {
    /// The user's id or alias
    user: String,
    /// What the user must be allowed to do
    #[arg(long, default_value = "view-name")]
    action: Action,
    /// Only these kinds, such as folder,document; may be repeated
    #[arg(long, value_delimiter = ',')]
    kind: Vec<Kind>,
    /// Only what is below this object
    #[arg(long, value_name = "OBJECT", value_parser = not_empty())]
    within: Option<String>,
    /// Only the children of --within
    #[arg(long)]
    children_only: bool,
    /// Only objects whose name contains this, in any case
    #[arg(long, value_name = "TEXT", value_parser = not_empty())]
    name_contains: Option<String>,
    /// Also give all that the user may do with each object
    #[arg(long)]
    with_actions: bool,
    /// How many objects to fetch at a time; every page is fetched [default: 1000]
    #[arg(long, value_name = "COUNT")]
    page_size: Option<u32>,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    question: QuestionArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    anyhow::ensure!(!args.children_only || args.within.is_some(), "--children-only needs --within");
    let mut printer = Printer { format: args.format.chosen()?, table: Table::default(), columns: None };
    let QuestionArgs { app, min_revision, client } = args.question;
    let mut request = pb::ListVisibleRequest {
        user: args.user,
        app: app.number(),
        action: args.action.number(),
        kinds: args.kind.into_iter().map(Kind::number).collect(),
        within: args.within.clone().unwrap_or_default(),
        children_only: args.children_only,
        name_contains: args.name_contains.unwrap_or_default(),
        with_actions: args.with_actions,
        page_size: args.page_size.unwrap_or(0),
        page_token: String::new(),
        min_revision,
    };
    let mut authorization = client.authorization().await?;
    let (mut out, mut listed) = (BufWriter::new(io::stdout()), 0);
    loop {
        let page = match authorization.list_visible(request.clone()).await {
            Err(status) if listed == 0 => return Err(status.into()),
            page => page.with_context(|| format!("the list broke off after {listed} objects"))?.into_inner(),
        };
        if printer.format == Format::Csv && request.page_token.is_empty() {
            out.write_all(&spreadsheet::csv(CSV_HEADER, [].into_iter())?)?;
        }
        printer.write(&mut out, &page.objects)?;
        out.flush()?;
        listed += page.objects.len();
        if page.next_page_token.is_empty() {
            break;
        }
        // Another replica may give the next page, and must not be behind this one.
        (request.page_token, request.min_revision) = (page.next_page_token, page.revision);
    }
    if listed == 0 {
        if printer.format == Format::Table {
            output::note("nothing to list");
        }
        unknown::warn(&client, Wanted::User, &request.user).await;
        if let Some(within) = &args.within {
            unknown::warn(&client, Wanted::Object, within).await;
        }
    }
    Ok(ExitCode::SUCCESS)
}

struct Printer {
    format: Format,
    table: Table,
    /// How many the table has, once its first page has shown what fits.
    columns: Option<usize>,
}

impl Printer {
    fn write(&mut self, out: &mut impl Write, objects: &[pb::VisibleObject]) -> anyhow::Result<()> {
        match self.format {
            Format::Json => {
                for object in objects {
                    writeln!(out, "{}", output::json(object)?)?;
                }
            }
            Format::Csv => out.write_all(&spreadsheet::continued(objects.iter().map(csv_row))?)?,
            Format::Table if objects.is_empty() => {}
            Format::Table => {
                let headings = self.columns.is_none().then(|| HEADINGS.map(str::to_owned).to_vec());
                let mut rows: Vec<_> =
                    headings.into_iter().chain(objects.iter().flat_map(table_rows)).collect();
                let fitting = || if Table::fits(&rows) { HEADINGS.len() } else { MAIN_COLUMNS };
                let columns = *self.columns.get_or_insert_with(fitting);
                rows.iter_mut().for_each(|row| row.truncate(columns));
                self.table.write(out, &rows)?;
            }
        }
        Ok(())
    }
}

fn csv_row(object: &pb::VisibleObject) -> [String; CSV_HEADER.len()] {
    [
        object.id.clone(),
        object.name.clone(),
        word(object.kind, Kind::name).to_owned(),
        word(object.storage, Storage::name).to_owned(),
        word(object.level, Level::name).to_owned(),
        object.parent.clone(),
        object.linked_object.as_ref().map(|linked| linked.id.clone()).unwrap_or_default(),
        object.aliases.join(" "),
        words(&object.actions, Action::name),
    ]
}

fn table_rows(object: &pb::VisibleObject) -> impl Iterator<Item = Vec<String>> {
    let [id, name, kind, storage, level, parent, linked, _, actions] = csv_row(object);
    let or = |cell: String, otherwise: &str| if cell.is_empty() { otherwise.to_owned() } else { cell };
    let row = vec![or(name, "(no name shown)"), kind, storage, or(level, "none"), id, parent, linked];
    [row].into_iter().chain((!actions.is_empty()).then(|| vec![format!("  may: {actions}")]))
}
