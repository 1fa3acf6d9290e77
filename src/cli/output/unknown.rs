//! Says which user or object is unknown, and offers the nearest names. It never picks one.

use std::fmt;

use tonic::Code;

use super::Table;
use crate::{
    client::{ClientArgs, present::text},
    model::Quoted,
    wire::pb::{self, SearchScope, search_match::Found},
};

const MOST_SUGGESTIONS: u32 = 5;

/// What an argument should have named.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    User,
    Group,
    /// A user or a group.
    Principal,
    Object,
    Anything,
}

impl Wanted {
    fn scopes(self) -> &'static [SearchScope] {
        match self {
            Self::User => &[SearchScope::Users],
            Self::Group => &[SearchScope::Groups],
            Self::Principal => &[SearchScope::Users, SearchScope::Groups],
            Self::Object => &[SearchScope::Objects],
            Self::Anything => &[],
        }
    }
}

/// An argument that names nothing. [`super::describe`] prints its suggestions.
#[derive(Debug)]
pub struct Unknown {
    wanted: Wanted,
    given: String,
    suggestions: String,
}

impl Unknown {
    /// Lines that are safe for a terminal, each after a line break.
    pub(super) fn suggestions(&self) -> &str {
        &self.suggestions
    }
}

impl fmt::Display for Unknown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match self.wanted {
            Wanted::User => "user with the id or alias",
            Wanted::Group => "group with the id",
            Wanted::Principal => "user or group",
            Wanted::Object => "object",
            Wanted::Anything => "user, group or object",
        };
        write!(f, "there is no {what} {}", Quoted(&self.given))
    }
}

impl std::error::Error for Unknown {}

/// Fails, with suggestions, if the server says that `given` names nothing of the wanted sort.
pub async fn require(client: &ClientArgs, wanted: Wanted, given: &str) -> anyhow::Result<()> {
    if is_unknown(client, wanted, given).await? { Err(error(client, wanted, given).await) } else { Ok(()) }
}

/// As [`require`], but on standard error, for a command whose answer stands. Says whether it warned.
pub async fn warn(client: &ClientArgs, wanted: Wanted, given: &str) -> bool {
    let unknown = is_unknown(client, wanted, given).await.unwrap_or(false);
    if unknown {
        super::note(describe(client, wanted, given).await);
    }
    unknown
}

/// Only a definite answer counts. Any other refusal is left for the command's own call to meet.
async fn is_unknown(client: &ClientArgs, wanted: Wanted, given: &str) -> anyhow::Result<bool> {
    match principal(client, wanted, given).await? {
        Lookup::Found(found) => {
            return Ok(wanted == if found.is_user() { Wanted::Group } else { Wanted::User });
        }
        Lookup::Refused => return Ok(false),
        Lookup::Absent if !matches!(wanted, Wanted::Object | Wanted::Anything) => return Ok(true),
        Lookup::Absent => {}
    }
    let request = pb::GetObjectRequest { id: given.to_owned(), min_revision: 0 };
    Ok(client.sync().await?.get_object(request).await.is_err_and(|status| status.code() == Code::NotFound))
}

enum Lookup {
    Found(pb::PrincipalSummary),
    Absent,
    Refused,
}

async fn principal(client: &ClientArgs, wanted: Wanted, given: &str) -> anyhow::Result<Lookup> {
    if wanted == Wanted::Object {
        return Ok(Lookup::Absent);
    }
    let request = pb::GetPrincipalRequest { id: given.to_owned(), page_size: 1, ..Default::default() };
    Ok(match client.authorization().await?.get_principal(request).await {
        Ok(found) => Lookup::Found(found.into_inner().principal.unwrap_or_default()),
        Err(status) if status.code() == Code::NotFound => Lookup::Absent,
        Err(_) => Lookup::Refused,
    })
}

/// For a command that cannot go on.
pub async fn error(client: &ClientArgs, wanted: Wanted, given: &str) -> anyhow::Error {
    // Suggestions are a courtesy: a server that cannot search still leaves the error itself.
    let suggestions = match principal(client, wanted, given).await {
        Ok(Lookup::Found(other)) => {
            format!(
                "\nThat is the {} {}, which `sidegate show` prints.",
                other.kind_name(),
                Quoted(other.label())
            )
        }
        _ => search(client, wanted, given).await.and_then(|found| suggestions(&found)).unwrap_or_default(),
    };
    Unknown { wanted, given: given.to_owned(), suggestions }.into()
}

/// For a command that answers anyway: the same words, to go to [`super::note`].
pub async fn describe(client: &ClientArgs, wanted: Wanted, given: &str) -> String {
    super::describe(&error(client, wanted, given).await)
}

async fn search(client: &ClientArgs, wanted: Wanted, given: &str) -> anyhow::Result<pb::SearchResponse> {
    let request = pb::SearchRequest {
        text: given.trim().to_owned(),
        scopes: wanted.scopes().iter().map(|&scope| scope.into()).collect(),
        page_size: MOST_SUGGESTIONS,
        ..Default::default()
    };
    Ok(client.authorization().await?.search(request).await?.into_inner())
}

/// What a search found or came near, as lines that each follow a line break.
pub fn suggestions(found: &pb::SearchResponse) -> anyhow::Result<String> {
    let mut rows: Vec<_> =
        found.matches.iter().chain(&found.nearest).flat_map(|found| rows("  ", found)).collect();
    if rows.is_empty() {
        return Ok(String::new());
    }
    if let more @ 1.. = found.total.saturating_sub(found.matches.len() as u64) {
        rows.push(vec![format!("  and {more} more, which `sidegate find` lists")]);
    }
    let mut lines = b"\nThe nearest, with their ids:\n".to_vec();
    Table::default().write(&mut lines, &rows)?;
    Ok(String::from_utf8(lines)?.trim_end().to_owned())
}

/// A match for a [`Table`]: its name, kind and id, and below them what tells it from its namesakes.
pub fn rows(indent: &str, found: &pb::SearchMatch) -> Vec<Vec<String>> {
    let (name, kind, id, context) = match &found.found {
        Some(Found::Object(object)) => {
            let path = (!found.path.is_empty()).then(|| format!("in {}", text::path(&found.path)));
            (object.label(), object.kind_name(), &object.id, Vec::from_iter(path))
        }
        Some(Found::Principal(principal)) => {
            let deactivated = principal.deactivated.then(|| "deactivated".to_owned());
            let context = deactivated.into_iter().chain(found.aliases.iter().cloned()).collect();
            (principal.label(), principal.kind_name(), &principal.id, context)
        }
        None => return Vec::new(),
    };
    let context = (!context.is_empty()).then(|| vec![format!("{indent}  {}", context.join(", "))]);
    [vec![format!("{indent}{name}"), kind.to_owned(), id.clone()]].into_iter().chain(context).collect()
}
