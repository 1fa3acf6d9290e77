//! The command line: one file for each command.

mod arguments;
mod check;
mod completions;
mod console;
mod deactivate;
mod explain;
mod export;
mod exposures;
mod find;
mod frameio;
mod import;
mod list;
mod logging;
mod nats;
mod output;
mod preview;
mod serve;
mod share;
mod show;
mod state;
mod status;
mod test;
mod tree;
mod unshare;
mod watch;
mod who;
mod workfront;

use std::{io, process::ExitCode};

use clap::{ArgAction, CommandFactory, FromArgMatches, Parser, builder::BoolishValueParser};

/// 0 is success, and 1 is an answer of no.
const EXIT_ERROR: u8 = 2;

/// Answers what a person may see and do with Adobe Workfront's projects, tasks, folders and documents
#[derive(Parser)]
#[command(name = "sidegate", version, after_help = "Example:\n  sidegate serve --demo")]
enum Command {
    Serve(Box<serve::Args>),
    Find(find::Args),
    Show(show::Args),
    Check(check::Args),
    Explain(explain::Args),
    List(list::Args),
    Who(who::Args),
    Tree(tree::Args),
    Exposures(exposures::Args),
    Console(console::Args),
    Import(import::Args),
    Share(share::Args),
    Unshare(unshare::Args),
    Deactivate(deactivate::Args),
    Export(export::Args),
    Watch(watch::Args),
    Preview(preview::Args),
    Test(test::Args),
    Status(status::Args),
    Workfront(Box<workfront::Args>),
    Frameio(Box<frameio::Args>),
    Completions(completions::Args),
}

pub fn main() -> ExitCode {
    let command = Command::from_arg_matches(&definition().get_matches()).unwrap_or_else(|error| error.exit());
    let outcome = tokio::runtime::Runtime::new().map_err(Into::into).and_then(|runtime| {
        let outcome = runtime.block_on(run(command));
        // A read of standard input would otherwise keep the process alive.
        runtime.shutdown_background();
        outcome
    });
    let code = outcome.unwrap_or_else(|error| {
        let reader_left =
            error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
        if !reader_left {
            logging::print(&format!("error: {}", output::describe(&error)));
        }
        ExitCode::from(EXIT_ERROR)
    });
    logging::flush();
    code
}

async fn run(command: Command) -> anyhow::Result<ExitCode> {
    match command {
        Command::Serve(args) => serve::run(*args).await,
        Command::Check(args) => check::run(args).await,
        Command::Explain(args) => explain::run(args).await,
        Command::List(args) => list::run(args).await,
        Command::Who(args) => who::run(args).await,
        Command::Tree(args) => tree::run(args).await,
        Command::Import(args) => import::run(args).await,
        Command::Export(args) => export::run(args).await,
        Command::Watch(args) => watch::run(args).await,
        Command::Preview(args) => preview::run(args).await,
        Command::Test(args) => test::run(args).await,
        Command::Status(args) => status::run(args).await,
        Command::Workfront(args) => workfront::run(*args).await,
        Command::Find(args) => find::run(args).await,
        Command::Show(args) => show::run(args).await,
        Command::Exposures(args) => exposures::run(args).await,
        Command::Console(args) => console::run(args).await,
        Command::Share(args) => share::run(args).await,
        Command::Unshare(args) => unshare::run(args).await,
        Command::Deactivate(args) => deactivate::run(args).await,
        Command::Frameio(args) => frameio::run(*args).await,
        Command::Completions(args) => completions::run(args).await,
    }
}

fn definition() -> clap::Command {
    with_environment(Command::command())
}

/// Gives every flag its variable, `SIDEGATE_<FLAG>`. Help never shows a value, which may be a secret.
fn with_environment(command: clap::Command) -> clap::Command {
    command.mut_subcommands(with_environment).mut_args(|arg| {
        let Some(flag) = arg.get_long() else { return arg };
        let variable = format!("SIDEGATE_{}", flag.replace('-', "_").to_uppercase());
        let is_switch = matches!(arg.get_action(), ArgAction::SetTrue);
        let arg = arg.env(variable).hide_env_values(true);
        if is_switch { arg.value_parser(BoolishValueParser::new()) } else { arg }
    })
}
