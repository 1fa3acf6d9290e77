//! `sidegate workfront verify`.

use std::{
    cmp::Reverse,
    fs::File,
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
    time::Duration,
};

use anyhow::{Context, Result};

use super::tenant::TenantArgs;
use crate::{
    cli::{logging::LogArgs, output::Plain},
    client::ClientArgs,
    workfront::{
        Server, Tally,
        verify::{Agreement, Finding, Report, verify},
    },
};

/// Report where a server differs from a tenant, and change nothing
///
/// Exits 0 if they agree, 1 on a difference and 2 on an error.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate workfront verify --url https://studio.my.workfront.com \
                        --workfront-token-file token")]
pub struct Args {
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Also write the tenant's fields, codes and counts here, with no name, id or address
    #[arg(long, value_name = "FILE")]
    shape: Option<PathBuf>,
    #[command(flatten)]
    tenant: TenantArgs,
    #[command(flatten)]
    client: ClientArgs,
    #[command(flatten)]
    logs: LogArgs,
}

pub async fn run(args: Args) -> Result<ExitCode> {
    args.logs.init();
    let reader = args.tenant.reader(args.shape.is_some())?;
    // A path that cannot be written fails now, and not after a long pull.
    let create =
        |path: &PathBuf| File::create(path).with_context(|| format!("cannot write {}", path.display()));
    let shape_file = args.shape.as_ref().map(create).transpose()?;
    let server = Server::connect(&args.client, Duration::ZERO).await?;
    let report = verify(reader.await?, server).await?;
    if let Some((mut file, shape)) = shape_file.zip(report.shape()) {
        file.write_all(format!("{shape:#}\n").as_bytes()).context("cannot write the shape")?;
    }
    let mut out = io::BufWriter::new(io::stdout().lock());
    if args.json {
        writeln!(out, "{}", serde_json::to_string(&report)?)?;
    } else {
        print(&mut out, &report)?;
    }
    out.flush()?;
    Ok(if report.difference_count() == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn print(out: &mut impl Write, report: &Report) -> io::Result<()> {
    let (objects, users) = (share(report.object_agreement, "objects"), share(report.user_agreement, "users"));
    writeln!(out, "Sidegate and Workfront agree on {objects} and {users}")?;
    let mut causes: Vec<(usize, String)> =
        report.not_understood.iter().map(|tally| (tally.count, describe(tally))).collect();
    if let count @ 1.. = report.differences.len() {
        causes.push((count, format!("behind ({count}): a sync would change these, as listed below")));
    }
    causes.sort_by_key(|&(count, _)| Reverse(count));
    causes.iter().try_for_each(|(_, text)| writeln!(out, "{text}"))?;
    if report.has_business_profiles {
        writeln!(out, "note: the tenant offers business profiles, whose access levels are not read")?;
    }
    for Finding { what, id, principal, sidegate, workfront } in &report.differences {
        let whose = principal.as_ref().map(|principal| format!(" for {principal}")).unwrap_or_default();
        let line = format!("{what} {id}{whose}: Sidegate has {sidegate}; Workfront has {workfront}");
        writeln!(out, "{}", Plain(&line))?;
    }
    writeln!(
        out,
        "differences: {}; objects: {}, of which {} were compared for inheritance",
        report.difference_count(),
        report.objects,
        report.compared_for_inheritance
    )
}

/// Rounded down, so that only full agreement shows as 100%.
fn share(Agreement { agreeing, of }: Agreement, what: &str) -> String {
    let tenths = (agreeing * 1_000).checked_div(of).unwrap_or(1_000);
    format!("{}.{}% of {what} ({agreeing} of {of})", tenths / 10, tenths % 10)
}

fn describe(Tally { cause, count, example, is_difference, codes, mapping }: &Tally) -> String {
    let heading = if *is_difference { "not understood" } else { "note" };
    let codes = (!codes.is_empty()).then(|| format!("\n  codes: {}", Plain(&codes.join(", "))));
    let mapping = mapping.as_ref().map(|line| format!("\n  mapping: {line}"));
    format!(
        "{heading} ({count}): {cause}, such as {}{}{}",
        Plain(example),
        codes.unwrap_or_default(),
        mapping.unwrap_or_default()
    )
}
