//! `sidegate test`.

use std::{
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
};

use super::output::{self, Plain};
use crate::scenario::{self, Failure, Scenario};

/// Runs scenario files: updates, with the answers expected of them. Needs no server
///
/// Exits with 0 if every expectation holds, 1 if one does not, and 2 if a file cannot be read.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate test permissions/*.yaml")]
pub struct Args {
    /// Scenario files in YAML. `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let mut scenarios = Vec::new();
    for file in &args.files {
        scenarios.extend(scenario::read(file)?);
    }

    let mut out = io::stdout().lock();
    let (mut failed, mut expectations) = (0, 0);
    for scenario in &scenarios {
        let report = scenario.run()?;
        let verdict = if report.failures.is_empty() { "ok  " } else { "FAIL" };
        let name = scenario.name.as_deref().map(|name| format!(": {name}")).unwrap_or_default();
        writeln!(out, "{verdict} {}{}", Plain(&scenario.file), Plain(&name))?;
        report.failures.iter().try_for_each(|failure| print_failure(&mut out, scenario, failure))?;
        for (line, warning) in &report.warnings {
            output::note(format_args!("warning: {}, line {line}:", Plain(&scenario.file)));
            _ = output::write_wrapped(&mut io::stderr(), "  ", warning);
        }
        failed += usize::from(!report.failures.is_empty());
        expectations += report.expectations;
    }
    writeln!(
        out,
        "{} passed, {failed} failed; expectations checked: {expectations}",
        scenarios.len() - failed
    )?;
    Ok(ExitCode::from(u8::from(failed > 0)))
}

fn print_failure(out: &mut impl Write, scenario: &Scenario, failure: &Failure) -> io::Result<()> {
    let place = format!("{}, line {}", Plain(&scenario.file), failure.line);
    for mismatch in &failure.mismatches {
        writeln!(out, "  {place}: {}", Plain(&mismatch.what))?;
        mismatch.why.iter().try_for_each(|sentence| output::write_wrapped(out, "    ", sentence))?;
    }
    if failure.undescribed > 0 {
        writeln!(out, "  {place}: and {} more in this step", failure.undescribed)?;
    }
    Ok(())
}
