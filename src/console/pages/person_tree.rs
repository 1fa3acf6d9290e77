//! A person's tree with the three apps side by side, opened a level at a time.
//!
//! The open levels are in the address, so the pages need no script and the Back button closes what was opened.

use std::collections::{HashMap, HashSet};

use askama::{Template, filters::HtmlSafe};
use futures_util::future::{join_all, try_join_all};
use tonic::{Code, Status};

use crate::{
    client::present::access::{self, Access},
    console::{
        cells::Cells,
        labels::Count,
        names::{Breadcrumbs, Child, Name},
        pager::{PAGE_SIZE, Pager},
        query::{Query, link},
        source::Source,
    },
    wire::pb,
};

/// Bounds a page. Opening one more level starts a new tree there.
const MOST_OPEN_LEVELS: usize = 16;
/// Past this many, the count on the page is a lower bound.
const EXPOSURES_READ: u32 = 500;

#[derive(Template)]
#[template(path = "person_tree.html", config = "src/console/askama.toml")]
pub struct PersonTree {
    user: Name,
    /// The way down to the branch that is shown. Empty for the whole tree.
    above: Breadcrumbs,
    rows: Vec<TreeRow>,
    pager: Pager,
    exposed: Exposed,
}

impl HtmlSafe for PersonTree {}

struct TreeRow {
    name: Name,
    depth: usize,
    cells: Cells,
    /// The link that opens or closes it.
    toggle: Option<String>,
    is_open: bool,
    hides_exposures: bool,
    /// The open levels that end with this row, and go on in another page.
    more: Vec<More>,
    /// It is open, and nothing in it concerns the user.
    is_empty: bool,
}

struct More {
    depth: usize,
    parent: String,
    href: String,
}

/// The documents that Frame.io shows the user and Workfront hides.
struct Exposed {
    documents: Count,
    is_complete: bool,
    /// The objects that hold them, and all above those.
    under: HashSet<String>,
}

/// An object at its place in the tree, before the user's access to it is known.
struct Placed {
    child: Child,
    depth: usize,
    is_open: bool,
    is_empty: bool,
    more: Vec<More>,
}

impl PersonTree {
    pub async fn read(source: &Source, query: &Query, user: &Name) -> Result<Self, Status> {
        let within = query.get("within");
        let (top, mut levels, exposed) = tokio::try_join!(
            browse(source, &user.id, within, query.get("tree")),
            open_levels(source, &user.id, query),
            Exposed::read(source, &user.id),
        )?;
        let mut above: Vec<_> = top.path.iter().map(Child::new).collect();
        let root = above.pop();
        let children = Child::level(&top, !query.has("tree"));
        let has_root = root.is_some();
        let mut placed = Vec::from_iter(root.map(|child| {
            let is_empty = children.is_empty() && child.children > 0;
            Placed { child, depth: 0, is_open: false, is_empty, more: Vec::new() }
        }));
        place(&user.id, children, usize::from(has_root), &mut levels, &mut placed);

        let branch = |id: &str| link("person", &[("id", &user.id), ("within", id)]);
        let everything = Name { text: "Everything".into(), href: branch(""), ..user.clone() };
        let above = above.into_iter().map(|child| Name { href: branch(&child.name.id), ..child.name });
        Ok(Self {
            above: Breadcrumbs(has_root.then_some(everything).into_iter().chain(above).collect()),
            rows: rows(source, query, &user.id, placed, &exposed).await?,
            pager: Pager::new(&query.without("open"), "tree", &top.next_page_token),
            user: user.clone(),
            exposed,
        })
    }
}

async fn browse(
    source: &Source,
    user: &str,
    parent: &str,
    token: &str,
) -> Result<pb::BrowseResponse, Status> {
    let request = pb::BrowseRequest {
        parent: parent.into(),
        user: user.into(),
        page_size: PAGE_SIZE,
        page_token: token.into(),
        ..Default::default()
    };
    Ok(source.authorization().browse(request).await?.into_inner())
}

async fn open_levels(
    source: &Source,
    user: &str,
    query: &Query,
) -> Result<HashMap<String, pb::BrowseResponse>, Status> {
    let ids: Vec<_> = query.all("open").take(MOST_OPEN_LEVELS).collect();
    let levels = join_all(ids.iter().map(|id| browse(source, user, id, ""))).await;
    (ids.into_iter().zip(levels))
        // An object deleted since the link was made is no longer in its parent's level either.
        .filter(|(_, level)| !matches!(level, Err(status) if status.code() == Code::NotFound))
        .map(|(id, level)| Ok((id.to_owned(), level?)))
        .collect()
}

/// Lists a level, each object followed by its own level if that is open. Each of `levels` is used once.
fn place(
    user: &str,
    children: Vec<Child>,
    depth: usize,
    levels: &mut HashMap<String, pb::BrowseResponse>,
    placed: &mut Vec<Placed>,
) {
    for child in children {
        let level = levels.remove(&child.name.id);
        let (id, text) = (child.name.id.clone(), child.name.text.clone());
        let is_empty = level.as_ref().is_some_and(|level| level.children.is_empty());
        placed.push(Placed { child, depth, is_open: level.is_some(), is_empty, more: Vec::new() });
        let Some(level) = level else { continue };
        place(user, Child::level(&level, true), depth + 1, levels, placed);
        if let Some(last) = placed.last_mut().filter(|_| !level.next_page_token.is_empty()) {
            let rest = link("person", &[("id", user), ("within", &id), ("tree", &level.next_page_token)]);
            last.more.push(More { depth: depth + 1, parent: text, href: rest });
        }
    }
}

async fn rows(
    source: &Source,
    query: &Query,
    user: &str,
    placed: Vec<Placed>,
    exposed: &Exposed,
) -> Result<Vec<TreeRow>, Status> {
    let ids: Vec<_> = placed.iter().map(|row| row.child.name.id.as_str()).collect();
    let mut clients: Vec<_> =
        ids.chunks(Access::OBJECTS_PER_CALL).map(|ids| (source.authorization(), ids)).collect();
    let batches = try_join_all(clients.iter_mut().map(|(client, ids)| access::of(client, user, ids))).await?;
    let open: Vec<_> = placed.iter().filter(|row| row.is_open).map(|row| row.child.name.id.clone()).collect();
    let toggle = |position: usize, id: &str, is_open: bool| {
        if !is_open && open.len() >= MOST_OPEN_LEVELS {
            return link("person", &[("id", user), ("within", id)]);
        }
        let kept = open.iter().map(String::as_str).filter(|&other| other != id);
        let ids = kept.chain((!is_open).then_some(id));
        format!("{}#row-{position}", ids.fold(query.without("open"), |query, id| query.adding("open", id)))
    };
    let accesses = batches.into_iter().flat_map(|(accesses, _)| accesses);
    let rows = placed.into_iter().zip(accesses).enumerate().map(|(position, (row, access))| {
        let Placed { child: Child { name, kind, children }, depth, is_open, is_empty, more } = row;
        let can_toggle = children > 0 && !(position == 0 && query.has("within"));
        let cells = Cells::new(user, &name.id, kind, &access);
        TreeRow {
            toggle: can_toggle.then(|| toggle(position, &name.id, is_open)),
            hides_exposures: can_toggle && !is_open && !cells.differ() && exposed.under.contains(&name.id),
            name,
            depth,
            cells,
            is_open,
            more,
            is_empty,
        }
    });
    Ok(rows.collect())
}

impl Exposed {
    async fn read(source: &Source, user: &str) -> Result<Self, Status> {
        let request = pb::ListExposuresRequest {
            principal: user.into(),
            page_size: EXPOSURES_READ,
            ..Default::default()
        };
        let page = source.authorization().list_exposures(request).await?.into_inner();
        let documents = Count(page.exposures.iter().map(|exposure| exposure.documents).sum());
        let objects =
            page.exposures.into_iter().flat_map(|exposure| exposure.path.into_iter().chain(exposure.object));
        let under = objects.map(|object| object.id).collect();
        Ok(Self { documents, is_complete: page.next_page_token.is_empty(), under })
    }
}
