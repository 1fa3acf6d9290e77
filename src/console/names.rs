//! Objects, people and groups as links to their pages.

use std::borrow::Cow;

use askama::{Template, filters::HtmlSafe};

use super::{
    labels::{Count, spaced},
    query::link,
};
use crate::{
    client::present::text::name_or_id,
    model::Kind,
    wire::{Word, pb},
};

/// Displays as an icon and a name that link to `href`.
#[derive(Clone, Template)]
#[template(path = "name.html", config = "src/console/askama.toml")]
pub struct Name {
    pub id: String,
    pub text: String,
    /// `project`, `team`, `person`.
    pub kind: String,
    pub icon: &'static str,
    pub href: String,
    pub deactivated: bool,
}

impl HtmlSafe for Name {}

impl Name {
    pub fn object(object: &pb::ObjectSummary) -> Self {
        let icon = match Kind::from_number(object.kind) {
            Some(Kind::Portfolio | Kind::Program) => "portfolio",
            Some(Kind::Project | Kind::Template) => "project",
            Some(Kind::Folder) => "folder",
            Some(Kind::Document) => "document",
            _ => "task",
        };
        Self::new("object", icon, object.kind_name(), &object.id, &object.name)
    }

    pub fn principal(principal: &pb::PrincipalSummary) -> Self {
        if principal.is_user() {
            Self { deactivated: principal.deactivated, ..Self::person(&principal.id, &principal.name) }
        } else {
            Self::new("group", "group", principal.kind_name(), &principal.id, &principal.name)
        }
    }

    pub fn person(id: &str, name: &str) -> Self {
        Self::new("person", "user", "person", id, name)
    }

    /// For links. Only the heading of its own page has room for the longest names.
    pub fn short(&self) -> Cow<'_, str> {
        shorten(&self.text)
    }

    fn new(page: &str, icon: &'static str, kind: &str, id: &str, name: &str) -> Self {
        let (text, href) = (name_or_id(name, id).to_owned(), link(page, &[("id", id)]));
        Self { id: id.to_owned(), text, kind: spaced(kind), icon, href, deactivated: false }
    }
}

/// The objects above one, from the top down.
#[derive(Template)]
#[template(path = "breadcrumbs.html", config = "src/console/askama.toml")]
pub struct Breadcrumbs(pub Vec<Name>);

impl HtmlSafe for Breadcrumbs {}

/// Something found by a search, with what tells it from its namesakes.
pub struct Match {
    pub name: Name,
    /// An object's path, or a person's aliases.
    pub detail: String,
}

impl Match {
    pub fn all(matches: &[pb::SearchMatch]) -> Vec<Self> {
        let read = |found: &pb::SearchMatch| {
            Some(match found.found.as_ref()? {
                pb::search_match::Found::Object(object) => {
                    Self { name: Name::object(object), detail: short_path(&found.path) }
                }
                pb::search_match::Found::Principal(principal) => {
                    Self { name: Name::principal(principal), detail: found.aliases.join(", ") }
                }
            })
        };
        matches.iter().filter_map(read).collect()
    }
}

/// A path for a row of a list. A deep one keeps its two ends.
pub fn short_path(path: &[pb::ObjectSummary]) -> String {
    const KEPT_AT_EACH_END: usize = 3;
    let mut names: Vec<_> = path.iter().map(|object| shorten(object.label())).collect();
    if names.len() > 2 * KEPT_AT_EACH_END + 1 {
        names.splice(KEPT_AT_EACH_END..names.len() - KEPT_AT_EACH_END, ["…".into()]);
    }
    names.join(" › ")
}

fn shorten(name: &str) -> Cow<'_, str> {
    const MOST_CHARACTERS: usize = 150;
    match name.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}…", name.split_at(end).0).into(),
        None => name.into(),
    }
}

/// An object in a level of the tree.
pub struct Child {
    pub name: Name,
    pub kind: Option<Kind>,
    pub children: u64,
}

impl Child {
    pub fn new(browsed: &pb::BrowsedObject) -> Self {
        let object = browsed.object.clone().unwrap_or_default();
        Self {
            name: Name::object(&object),
            kind: Kind::from_number(object.kind),
            children: browsed.child_count,
        }
    }

    pub fn contents(&self) -> String {
        format!("{} inside", Count(self.children))
    }

    /// By name if the level fits one page. Longer ones stay in the server's order, so that their pages follow on.
    pub fn level(page: &pb::BrowseResponse, is_first_page: bool) -> Vec<Self> {
        let mut level: Vec<_> = page.children.iter().map(Self::new).collect();
        if is_first_page && page.next_page_token.is_empty() {
            level.sort_by_cached_key(|child| (child.kind, child.name.text.to_lowercase()));
        }
        level
    }
}
