//! `sidegate who`.

use std::{
    io::{self, BufWriter, Write},
    process::ExitCode,
};

use tonic::Code;

use super::{
    arguments::{Format, FormatArgs, QuestionArgs},
    output::{
        self, Table,
        unknown::{self, Wanted},
    },
};
use crate::{
    client::present::{
        spreadsheet,
        text::{name_or_id, word},
    },
    model::{Action, FrameIoRole, Kind, Level, Reason, Storage, limits},
    policy::insight,
    wire::{Word, pb},
};

const HEADINGS: [&str; 5] = ["NAME", "REASON", "SHARE", "FRAME.IO ROLE", "ID"];

/// List everyone who may do an action on an object, with groups expanded
///
/// SHARE is the highest share that reaches the object.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sidegate who view hero-cut --app frame-io --csv > audit.csv")]
pub struct Args {
    /// The action, such as view, download or edit
    action: Action,
    /// The object's id or alias
    object: String,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    question: QuestionArgs,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let format = args.format.chosen()?;
    let pages = pages(&args).await?;
    let nobody = pages.iter().all(|page| page.users.is_empty());
    if nobody {
        match not_offered(&args).await? {
            Some(sentence) => output::write_wrapped(&mut io::stderr(), "", &sentence)?,
            None if format == Format::Table => output::note("nobody may"),
            None => {}
        }
    }

    let users = pages.iter().flat_map(|page| page.users.iter().map(|user| (user, page.revision)));
    let mut out = BufWriter::new(io::stdout().lock());
    match format {
        Format::Json => {
            for (user, _) in users {
                writeln!(out, "{}", output::json(user)?)?;
            }
        }
        Format::Csv => {
            let header =
                ["user", "name", "reason", "level", "frame_io_role", "action", "object", "app", "revision"];
            let rows = users.map(|(user, revision)| {
                let [reason, level, role] = grounds(user);
                let (action, app) = (args.action.name(), args.question.app.name());
                [&*user.id, &user.name, reason, level, role, action, &args.object, app, &revision.to_string()]
                    .map(str::to_owned)
            });
            out.write_all(&spreadsheet::csv(header, rows)?)?;
        }
        Format::Table if nobody => {}
        Format::Table => {
            let rows = users.map(|(user, _)| {
                let [reason, level, role] =
                    grounds(user).map(|word| if word.is_empty() { "none" } else { word });
                [name_or_id(&user.name, &user.id), reason, level, role, &user.id]
            });
            let mut rows: Vec<_> = rows.map(|row| row.map(str::to_owned).to_vec()).collect();
            rows.sort_by_cached_key(|row| row.first().map(|name| name.to_lowercase()));
            rows.insert(0, HEADINGS.map(str::to_owned).to_vec());
            Table::default().write(&mut out, &rows)?;
        }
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
    let mut client = args.question.client.authorization().await?;
    let mut request = pb::ListUsersRequest {
        object: args.object.clone(),
        app: args.question.app.number(),
        action: args.action.number(),
        page_size: limits::PAGE_SIZE as u32,
        min_revision: args.question.min_revision,
        ..Default::default()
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

/// Neither a mistyped id nor an action that the app lacks may pass for an object that nobody can reach.
async fn not_offered(args: &Args) -> anyhow::Result<Option<String>> {
    let QuestionArgs { app, min_revision, ref client } = args.question;
    let request = pb::GetObjectRequest { id: args.object.clone(), min_revision };
    let object = match client.sync().await?.get_object(request).await {
        Err(status) if status.code() == Code::NotFound => {
            return Err(unknown::error(client, Wanted::Object, &args.object).await);
        }
        found => found?.into_inner().object.unwrap_or_default(),
    };
    let known = Kind::from_number(object.kind).zip(Storage::from_number(object.storage));
    Ok(known.and_then(|(kind, storage)| insight::why_not_offered(kind, storage, app, args.action)))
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
