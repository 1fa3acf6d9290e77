//! `sidegate who`.

mod spreadsheet;

use std::{
    io::{self, BufWriter, Write},
    process::ExitCode,
};

use super::output::{self, Columns};
use crate::{
    client::ClientArgs,
    model::{Action, App, FrameIoRole, Level, Reason, limits},
    wire::{Word, pb},
};

const HEADINGS: [&str; 5] = ["USER", "REASON", "LEVEL", "FRAME.IO ROLE", "NAME"];

/// List everyone who may do an action on an object, with groups expanded
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate who view hero-cut --app frame-io --csv > audit.csv")]
pub struct Args {
    /// The action, such as view, download or edit
    action: Action,
    /// The object's id
    object: String,
    /// The app: workfront, frame-io or creative-cloud
    #[arg(long)]
    app: App,
    /// Wait until the server has this revision
    #[arg(long, value_name = "REVISION")]
    min_revision: Option<u64>,
    /// Print each AllowedUser as a line of JSON
    #[arg(long)]
    json: bool,
    /// Print CSV that is safe to open in a spreadsheet
    #[arg(long)]
    csv: bool,
    #[command(flatten)]
    client: ClientArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    anyhow::ensure!(!(args.json && args.csv), "--json and --csv exclude each other: give one");
    let pages = pages(&args).await?;
    let nobody = pages.iter().all(|page| page.users.is_empty());
    if nobody {
        // A mistyped id must not pass for an object that nobody can reach.
        let request =
            pb::GetObjectRequest { id: args.object.clone(), min_revision: args.min_revision.unwrap_or(0) };
        args.client.sync().await?.get_object(request).await?;
    }

    let users = pages.iter().flat_map(|page| page.users.iter().map(|user| (user, page.revision)));
    let mut out = BufWriter::new(io::stdout().lock());
    if args.json {
        for (user, _) in users {
            writeln!(out, "{}", output::json(user)?)?;
        }
    } else if args.csv {
        let header =
            ["user", "name", "reason", "level", "frame_io_role", "action", "object", "app", "revision"];
        let rows = users.map(|(user, revision)| {
            let [reason, level, role] = grounds(user);
            let (action, app, revision) = (args.action.name(), args.app.name(), revision.to_string());
            [&*user.id, &user.name, reason, level, role, action, &args.object, app, &revision]
                .map(str::to_owned)
        });
        out.write_all(&spreadsheet::csv(header, rows)?)?;
    } else if nobody {
        output::note("nobody may");
    } else {
        let rows = users.map(|(user, _)| {
            let [reason, level, role] = grounds(user).map(|word| if word.is_empty() { "-" } else { word });
            [&*user.id, reason, level, role, &user.name]
        });
        let rows: Vec<_> = [HEADINGS].into_iter().chain(rows).collect();
        Columns::default().write(&mut out, &rows)?;
    }
    out.flush()?;

    if let [first, .., last] = pages.as_slice()
        && first.revision != last.revision
    {
        let (first, last) = (first.revision, last.revision);
        output::note(format!("the state changed meanwhile: the list is from revisions {first} to {last}"));
    }
    Ok(ExitCode::SUCCESS)
}

/// All of them before any is printed, so that a failure leaves no list that looks whole.
async fn pages(args: &Args) -> anyhow::Result<Vec<pb::ListUsersResponse>> {
    let mut client = args.client.authorization().await?;
    let mut request = pb::ListUsersRequest {
        object: args.object.clone(),
        app: args.app.number(),
        action: args.action.number(),
        page_size: limits::PAGE_SIZE as u32,
        page_token: String::new(),
        min_revision: args.min_revision.unwrap_or(0),
    };
    let mut pages = Vec::new();
    loop {
        let page = client.list_users(request.clone()).await?.into_inner();
        (request.page_token, request.min_revision) = (page.next_page_token.clone(), page.revision);
        pages.push(page);
        if request.page_token.is_empty() {
            return Ok(pages);
        }
    }
}

/// An enum's name: empty if it is unset, and "other" if it comes from a later release.
pub(super) fn word<W: Word>(number: i32, name: impl Fn(W) -> &'static str) -> &'static str {
    W::optional(number).map_or("other", |word| word.map_or("", name))
}

/// The reason, the share level and the Frame.io role.
fn grounds(user: &pb::AllowedUser) -> [&'static str; 3] {
    let decision = user.decision.unwrap_or_default();
    let role_name = |role| match role {
        FrameIoRole::CommentOnly => "comment_only",
        FrameIoRole::EditAndShare => "edit_and_share",
    };
    [
        word(decision.reason, Reason::name),
        word(decision.level, Level::name),
        word(decision.frame_io_role, role_name),
    ]
}
