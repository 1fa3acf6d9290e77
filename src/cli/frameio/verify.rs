//! `sidegate frameio verify`.

use std::{
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
    time::Duration,
};

use anyhow::{Result, bail};

use crate::{
    adobe::{Credentials, Secret, Service, SignIn, Throttle, secure_url},
    cli::{
        logging::LogArgs,
        output::{self, Columns, Plain},
    },
    client::{ClientArgs, present::spreadsheet},
    frameio::{Api, Finding, Matched, Report, verify},
};

/// It has no flag, since arguments show in the list of processes.
const TOKEN_VARIABLE: &str = "SIDEGATE_FRAMEIO_TOKEN";
/// Frame.io asks for a second or more after a 429, and jitter takes off up to half.
const FIRST_WAIT: Duration = Duration::from_secs(2);

/// Report who has more or less in Frame.io than Workfront gave, and change nothing
///
/// Exits 0 if they agree, 1 on a difference and 2 on an error. Matching no project or no user is an error.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  sidegate frameio verify --ims-client-id ID --ims-client-secret-file secret"
)]
pub struct Args {
    /// Compare each project's folders too. Frame.io serves the roles of 100 folders a minute
    #[arg(long)]
    folders: bool,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Print the report as CSV, and the counts on standard error
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    #[command(flatten)]
    frameio: FrameioArgs,
    #[command(flatten)]
    client: ClientArgs,
    #[command(flatten)]
    logs: LogArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Frame.io")]
struct FrameioArgs {
    /// The account's id, or its IMS organisation's [default: the credential's only account]
    #[arg(long, value_name = "ID")]
    account: Option<String>,
    /// To sign in with IMS: the client ID of a server-to-server credential
    #[arg(long, value_name = "ID", requires = "ims_client_secret_file")]
    ims_client_id: Option<String>,
    /// A file that holds that credential's client secret
    #[arg(long, value_name = "FILE", requires = "ims_client_id")]
    ims_client_secret_file: Option<PathBuf>,
    /// That credential's scopes
    #[arg(long, value_name = "LIST", default_value = "openid AdobeID frame.s2s.all")]
    frameio_scope: String,
    /// A file that holds a ready access token. The variable SIDEGATE_FRAMEIO_TOKEN may hold it instead
    #[arg(long, value_name = "FILE")]
    frameio_token_file: Option<PathBuf>,
    /// Where Adobe IMS is
    #[arg(long, value_name = "URL", default_value = "https://ims-na1.adobelogin.com")]
    ims_url: String,
    /// Where Frame.io's API is
    #[arg(long, value_name = "URL", default_value = "https://api.frame.io")]
    frameio_url: String,
    /// How often to try a request again after 429, 5xx or a network error, waiting longer each time
    #[arg(long, value_name = "N", default_value_t = 8)]
    retries: u32,
}

impl FrameioArgs {
    fn api(&self) -> Result<Api> {
        let throttle = Throttle::new(1, self.retries).with_first_wait(FIRST_WAIT);
        let ims = Service::new(secure_url("--ims-url", &self.ims_url)?, throttle.clone())?;
        let frameio = Service::new(secure_url("--frameio-url", &self.frameio_url)?, throttle)?;
        Ok(Api::new(frameio, SignIn::new(ims, self.credentials()?)))
    }

    fn credentials(&self) -> Result<Credentials> {
        let variable = std::env::var_os(TOKEN_VARIABLE).filter(|token| !token.is_empty());
        let ims = self.ims_client_id.clone().zip(self.ims_client_secret_file.clone());
        Ok(match (variable, &self.frameio_token_file, ims) {
            (Some(token), None, None) => {
                Credentials::Token(Secret::new(TOKEN_VARIABLE, &token.to_string_lossy())?)
            }
            (None, Some(file), None) => Credentials::TokenFile(file.clone()),
            (None, None, Some((client_id, secret_file))) => {
                Credentials::Ims { client_id, secret_file, scope: self.frameio_scope.clone() }
            }
            _ => bail!(
                "give exactly one way to sign in: --ims-client-id, --frameio-token-file or {TOKEN_VARIABLE}"
            ),
        })
    }
}

pub async fn run(args: Args) -> Result<ExitCode> {
    args.logs.init();
    let api = args.frameio.api()?;
    let report =
        verify(api, args.client.sync().await?, args.frameio.account.as_deref(), args.folders).await?;
    let mut out = io::BufWriter::new(io::stdout().lock());
    if args.json {
        writeln!(out, "{}", output::escape_json(serde_json::to_string(&report)?))?;
    } else if args.csv {
        output::note(counts(&report));
        write_csv(&mut out, &report)?;
    } else {
        write_tables(&mut out, &report)?;
    }
    out.flush()?;
    Ok(if report.differences.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn counts(report: &Report) -> String {
    let kinds =
        [("projects", Some(report.projects)), ("folders", report.folders), ("users", Some(report.users))];
    let count = |(kind, count): (&str, Option<Matched>)| {
        count.map(|n| format!("{} of {} {kind}", n.matched, n.listed))
    };
    let counts: Vec<String> = kinds.into_iter().filter_map(count).collect();
    format!("Matched in {}: {}", Plain(&report.account), counts.join(", "))
}

fn sections(report: &Report) -> [(&'static str, &[Finding]); 4] {
    [
        ("Differences", &report.differences),
        ("Not counted, since Frame.io's lists may leave out the members of groups", &report.unconfirmed),
        ("Frame.io's administrators, whom Sidegate cannot know", &report.administrators),
        ("Share links, which Sidegate cannot know", &report.share_links),
    ]
}

fn write_tables(out: &mut impl Write, report: &Report) -> io::Result<()> {
    writeln!(out, "{}", counts(report))?;
    if report.differences.is_empty() {
        writeln!(out, "\nNo differences")?;
    }
    for (title, findings) in sections(report).into_iter().filter(|(_, findings)| !findings.is_empty()) {
        writeln!(out, "\n{title}: {}", findings.len())?;
        let mut rows = vec![["FINDING", "WHERE", "USER", "FRAME.IO", "WORKFRONT", "NOTE"]];
        rows.extend(
            findings
                .iter()
                .map(|row| [row.finding, &row.path, &row.user, &row.frameio, &row.workfront, &row.note]),
        );
        Columns::default().write(out, &rows)?;
    }
    Ok(())
}

fn write_csv(out: &mut impl Write, report: &Report) -> Result<()> {
    let header = ["finding", "path", "frameio_id", "object", "user", "frameio", "workfront", "note"];
    let rows = sections(report).into_iter().flat_map(|(_, findings)| findings).map(|row| {
        [
            row.finding,
            &row.path,
            &row.frameio_id,
            &row.object,
            &row.user,
            &row.frameio,
            &row.workfront,
            &row.note,
        ]
        .map(str::to_owned)
    });
    Ok(out.write_all(&spreadsheet::csv(header, rows)?)?)
}
