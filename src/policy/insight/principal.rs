//! GetPrincipal: one user or group, with a page of each of its lists.

use super::{
    paging::{Room, smallest},
    summary::{Located, PrincipalSummary},
};
use crate::{
    graph::{Graph, ObjectSlot, PrincipalSlot, Role},
    model::{AccessLevel, ActionSet, Level, limits},
};

/// `directory.proto` describes each field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PrincipalPage<'g> {
    pub principal: PrincipalSummary<'g>,
    pub aliases: &'g [String],
    pub access_level: Option<AccessLevel>,
    pub groups: ListPage<PrincipalSummary<'g>>,
    pub members: ListPage<PrincipalSummary<'g>>,
    pub shares: ListPage<HeldShare<'g>>,
    /// The `after` of the next page, if there is one: the last id so far of each list.
    pub next: Option<Vec<String>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ListPage<T> {
    pub items: Vec<T>,
    /// Over all pages.
    pub total: usize,
    last_id: String,
    has_more: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HeldShare<'g> {
    pub on: Located<'g>,
    pub level: Level,
    pub withheld: ActionSet,
}

pub fn principal<'g>(
    graph: &'g Graph,
    slot: PrincipalSlot,
    after: &[String],
    page_size: usize,
) -> PrincipalPage<'g> {
    let (row, details) = (&graph.principals()[slot], graph.principals().details(slot));
    let after = |list: usize| after.get(list).map_or("", String::as_str);
    let with_id = |other: PrincipalSlot| (&*graph.principals()[other].id, other);
    let summary = |other| Some(PrincipalSummary::of(graph, other)).map(|summary| (summary.bytes(), summary));
    let held_share = |object: ObjectSlot| {
        let share = graph.objects()[object].share_of(slot)?;
        let on = Located::of(graph, object);
        Some((on.bytes(), HeldShare { on, level: share.level, withheld: share.withheld }))
    };

    let groups = page(row.member_of.iter().copied().map(with_id), after(0), page_size, summary);
    let members = details.members.iter().chain(details.subgroups.iter());
    let members = page(members.map(with_id), after(1), page_size, summary);
    let shared = details.shared_objects.iter().map(|object| (&*graph.objects()[object].id, object));
    let shares = page(shared, after(2), page_size, held_share);
    PrincipalPage {
        principal: PrincipalSummary::of(graph, slot),
        aliases: &details.aliases,
        access_level: match row.role {
            Role::User { level, .. } => Some(graph.access_level(level)),
            Role::Group(_) => None,
        },
        next: (groups.has_more || members.has_more || shares.has_more)
            .then(|| [&groups.last_id, &members.last_id, &shares.last_id].map(String::clone).into()),
        groups,
        members,
        shares,
    }
}

/// The entries whose ids come after `after`. `describe` gives an entry's bytes and its item.
fn page<'g, S: Ord + Copy, T>(
    entries: impl Iterator<Item = (&'g str, S)>,
    after: &str,
    page_size: usize,
    describe: impl Fn(S) -> Option<(usize, T)>,
) -> ListPage<T> {
    let mut total = 0;
    let first = smallest(entries.inspect(|_| total += 1).filter(|&(id, _)| id > after), page_size + 1);
    let mut page = ListPage { items: Vec::new(), total, last_id: after.to_owned(), has_more: false };
    // The three lists share one message.
    let mut room = Room::within(page_size, limits::PAGE_BYTES / 3);
    for (id, (bytes, item)) in first.into_iter().filter_map(|(id, slot)| Some((id, describe(slot)?))) {
        if !room.take(bytes) {
            return ListPage { has_more: true, ..page };
        }
        page.items.push(item);
        id.clone_into(&mut page.last_id);
    }
    page
}
