//! `sidegate exposures`.

use std::{
    io::{self, BufWriter, Write},
    process::ExitCode,
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{
    arguments::{Format, FormatArgs, not_empty},
    output::{
        self, Table,
        unknown::{self, Wanted},
    },
};
use crate::{
    client::{
        ClientArgs,
        present::{exposures, text},
    },
    model::{Kind, limits},
    wire::{Word, pb},
};

const HEADINGS: [&str; 4] = ["USER AND OBJECT", "KIND", "DOCUMENTS", "ID"];

/// List the documents that users may view in Frame.io and may not view in Workfront
///
/// A row is a user and the highest object under which that holds, with the cause and the number of documents.
/// Exits 0 if there is none, 1 if there is any, and 2 on an error.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate exposures --csv > exposures.csv")]
pub struct Args {
    /// Only this user, by id or alias
    #[arg(long, value_parser = not_empty())]
    user: Option<String>,
    /// Only the users of this group and of its subgroups
    #[arg(long, value_parser = not_empty())]
    group: Option<String>,
    /// Only the documents at or below this object
    #[arg(long, value_name = "OBJECT", value_parser = not_empty())]
    within: Option<String>,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    client: ClientArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let format = args.format.chosen()?;
    anyhow::ensure!(
        args.user.is_none() || args.group.is_none(),
        "--user and --group exclude each other: give one"
    );
    for (wanted, given) in
        [(Wanted::User, &args.user), (Wanted::Group, &args.group), (Wanted::Object, &args.within)]
    {
        if let Some(given) = given {
            unknown::require(&args.client, wanted, given).await?;
        }
    }
    let (found, first_revision) = fetch(&args).await?;

    let mut out = BufWriter::new(io::stdout().lock());
    match format {
        Format::Json => {
            for exposure in &found.exposures {
                writeln!(out, "{}", output::json(exposure)?)?;
            }
        }
        Format::Csv => out.write_all(&exposures::csv(&found.exposures)?)?,
        Format::Table => write_table(&mut out, &found)?,
    }
    out.flush()?;
    if first_revision != found.revision {
        let last = found.revision;
        output::note(format!(
            "the state changed meanwhile: the list is from revisions {first_revision} to {last}"
        ));
    }
    Ok(if found.exposures.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// All the pages as one, so that a failure leaves no list that looks whole, and the first one's revision.
async fn fetch(args: &Args) -> anyhow::Result<(pb::ListExposuresResponse, u64)> {
    let mut request = pb::ListExposuresRequest {
        principal: args.user.clone().or(args.group.clone()).unwrap_or_default(),
        within: args.within.clone().unwrap_or_default(),
        page_size: limits::PAGE_SIZE as u32,
        ..Default::default()
    };
    let mut client = args.client.authorization().await?;
    let style = ProgressStyle::with_template("{bar:30} {pos} of {len} users examined")?;
    let progress = ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear);
    let (mut exposures, mut first_revision) = (Vec::new(), None);
    loop {
        let mut page = client.list_exposures(request.clone()).await?.into_inner();
        exposures.append(&mut page.exposures);
        let first_revision = *first_revision.get_or_insert(page.revision);
        if page.next_page_token.is_empty() {
            return Ok((pb::ListExposuresResponse { exposures, ..page }, first_revision));
        }
        progress.set_length(page.users_total);
        progress.set_position(page.users_examined);
        (request.page_token, request.min_revision) = (page.next_page_token, page.revision);
    }
}

fn write_table(out: &mut impl Write, found: &pb::ListExposuresResponse) -> io::Result<()> {
    let mut by_user: Vec<_> = found.exposures.chunk_by(|a, b| a.user == b.user).collect();
    by_user.sort_by_cached_key(|own| own.first()?.user.as_ref().map(|user| user.label().to_lowercase()));
    let examined = found.users_total;
    if by_user.is_empty() {
        return writeln!(out, "No exposures. Users examined: {examined}.");
    }
    let headings = HEADINGS.map(str::to_owned).to_vec();
    let rows = [headings].into_iter().chain(by_user.iter().flat_map(|own| rows_of_one_user(own)));
    Table::default().write(out, &rows.collect::<Vec<_>>())?;
    let exposed = by_user.len();
    writeln!(
        out,
        "\nUsers who may view documents in Frame.io that Workfront hides from them: {exposed} of {examined}."
    )
}

/// The user with their total, then each cause with the objects that it holds for.
fn rows_of_one_user(exposures: &[pb::Exposure]) -> Vec<Vec<String>> {
    let Some(user) = exposures.first().and_then(|exposure| exposure.user.as_ref()) else { return Vec::new() };
    let total: u64 = exposures.iter().map(|exposure| exposure.documents).sum();
    let mut rows = vec![vec![user.label().to_owned(), "user".to_owned(), total.to_string(), user.id.clone()]];

    let mut exposures: Vec<_> = exposures.iter().filter_map(|it| Some((it, it.object.as_ref()?))).collect();
    exposures
        .sort_by_cached_key(|(exposure, object)| (&exposure.cause, text::path(&exposure.path), &object.name));
    let mut cause = None;
    for (exposure, object) in exposures {
        if cause.replace(&exposure.cause) != Some(&exposure.cause) {
            rows.push(vec![format!("  because {}:", exposure.cause)]);
        }
        let (kind, documents) = (object.kind_name().to_owned(), exposure.documents.to_string());
        rows.push(vec![format!("    {}", object.label()), kind, documents, object.id.clone()]);
        // Tasks and folders of one name are common, so they get their path.
        if !Kind::from_number(object.kind).is_some_and(Kind::is_container) {
            rows.push(vec![format!("      in {}", text::path(&exposure.path))]);
        }
    }
    rows
}
