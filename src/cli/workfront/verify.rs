//! `sidegate workfront verify`.

use std::{
    io::{self, Write},
    process::ExitCode,
};

use anyhow::Result;

use super::tenant::TenantArgs;
use crate::{
    cli::{logging::LogArgs, output::Plain},
    client::ClientArgs,
    workfront::{
        Tally,
        verify::{Finding, Report, verify},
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
    #[command(flatten)]
    tenant: TenantArgs,
    #[command(flatten)]
    client: ClientArgs,
    #[command(flatten)]
    logs: LogArgs,
}

pub async fn run(args: Args) -> Result<ExitCode> {
    args.logs.init();
    let reader = args.tenant.reader()?;
    let server = args.client.sync().await?;
    let report = verify(reader.await?, server).await?;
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
    for Finding { what, id, principal, sidegate, workfront } in &report.differences {
        let whose = principal.as_ref().map(|principal| format!(" for {principal}")).unwrap_or_default();
        let line = format!("{what} {id}{whose}: Sidegate has {sidegate}; Workfront has {workfront}");
        writeln!(out, "{}", Plain(&line))?;
    }
    for Tally { cause, count, example, .. } in &report.not_understood {
        writeln!(out, "not understood ({count}): {cause}, such as {}", Plain(example))?;
    }
    writeln!(
        out,
        "differences: {}; objects: {}, of which {} were compared for inheritance",
        report.difference_count(),
        report.objects,
        report.compared_for_inheritance
    )
}
