//! Search: users, groups and objects by a part of their name.
//!
//! It reads every name. That keeps up with a million objects, and costs neither memory nor time in a write.

mod spelling;

use spelling::Spelling;

use super::{
    paging::{Room, smallest},
    summary::{Located, PrincipalSummary},
};
use crate::{
    graph::{Graph, ObjectSlot, PrincipalSlot},
    model::Cancellation,
    policy::text_search::TextSearch,
};

const MOST_NEAREST: usize = 5;
/// An id that was cut off is recognised from this many characters on.
const SHORTEST_ID_PREFIX: usize = 6;

/// What a search looks among.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scopes {
    pub users: bool,
    pub groups: bool,
    pub objects: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Match<'g> {
    Object(Located<'g>),
    /// With a user's aliases.
    Principal(PrincipalSummary<'g>, &'g [String]),
}

/// `directory.proto` describes each field.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Matches<'g> {
    pub matches: Vec<Match<'g>>,
    pub total: usize,
    pub nearest: Vec<Match<'g>>,
    /// The `after` of the next page, if there is one.
    pub next: Option<Vec<String>>,
}

/// How well a name matches, best first.
#[derive(Clone, Copy)]
enum Fit {
    Id,
    Whole,
    Start,
    Part,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Entry {
    Principal(PrincipalSlot),
    Object(ObjectSlot),
}

/// The order of results. It holds no slot, so it is the same on every replica.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key<'t> {
    rank: u8,
    /// Users, groups, then each kind of object.
    class: u8,
    name: &'t str,
    id: &'t str,
}

/// Something that a search looks at.
struct Candidate<'g> {
    entry: Entry,
    name: &'g str,
    aliases: &'g [String],
}

pub fn search<'g>(
    graph: &'g Graph,
    text: &str,
    scopes: Scopes,
    after: &[String],
    page_size: usize,
    cancellation: &Cancellation,
) -> Matches<'g> {
    let by_id =
        [graph.find_principal(text).map(Entry::Principal), graph.find_object(text).map(Entry::Object)];
    let mut finder = Finder { text, search: TextSearch::new(text) };
    let (after, mut total) = (Key::decode(after), 0);
    let found = candidates(graph, scopes, cancellation).filter_map(|candidate| {
        let fit = if by_id.contains(&Some(candidate.entry)) { Fit::Id } else { finder.fit_of(&candidate)? };
        total += 1;
        Some((Key::of(graph, &candidate, fit as u8), candidate.entry)).filter(|&(key, _)| Some(key) > after)
    });
    let first = smallest(found, page_size + 1);
    if total == 0 {
        return Matches { nearest: nearest(graph, text, scopes, cancellation), ..Matches::default() };
    }

    let mut room = Room::new(page_size);
    let matches = first.iter().map(|&(_, entry)| Match::of(graph, entry));
    let matches: Vec<_> = matches.take_while(|found| room.take(found.bytes())).collect();
    let last = first.iter().take(matches.len()).next_back().filter(|_| first.len() > matches.len());
    Matches { matches, total, nearest: Vec::new(), next: last.map(|(key, _)| key.encode()) }
}

/// Those that the fewest edits lead to.
fn nearest<'g>(graph: &'g Graph, text: &str, scopes: Scopes, cancellation: &Cancellation) -> Vec<Match<'g>> {
    let Some(mut spelling) = Spelling::of(text) else { return Vec::new() };
    let near = candidates(graph, scopes, cancellation).filter_map(|candidate| {
        let id = candidate.entry.id(graph);
        let is_cut_off = text.len() >= SHORTEST_ID_PREFIX && id.starts_with(text);
        let of_id = if is_cut_off { Some(1) } else { spelling.edits_to_id(id) };
        let names = [candidate.name].into_iter().chain(candidate.aliases.iter().map(String::as_str));
        let edits = names.filter_map(|name| spelling.edits_to_words(name)).chain(of_id).min()?;
        spelling.allow_at_most(edits);
        let other_words = candidate.name.len().abs_diff(text.len());
        Some((edits, other_words, Key::of(graph, &candidate, 0), candidate.entry))
    });
    let near = smallest(near, MOST_NEAREST);
    let fewest = near.first().map(|&(edits, ..)| edits);
    let mut room = Room::new(MOST_NEAREST);
    let nearest = near.into_iter().filter(|&(edits, ..)| Some(edits) == fewest);
    nearest.map(|(.., entry)| Match::of(graph, entry)).take_while(|found| room.take(found.bytes())).collect()
}

fn candidates<'g>(
    graph: &'g Graph,
    scopes: Scopes,
    cancellation: &Cancellation,
) -> impl Iterator<Item = Candidate<'g>> {
    let (principals, objects) = (graph.principals(), graph.objects());
    let in_scope =
        move |&slot: &PrincipalSlot| if principals[slot].is_user() { scopes.users } else { scopes.groups };
    let principals = principals.slots().filter(in_scope).map(|slot| {
        let details = principals.details(slot);
        Candidate { entry: Entry::Principal(slot), name: &details.name, aliases: &details.aliases }
    });
    let objects = (objects.all_details().take_while(move |_| scopes.objects))
        .filter(|(slot, details)| !details.name.is_empty() || !objects[*slot].id.is_empty())
        .map(|(slot, details)| Candidate { entry: Entry::Object(slot), name: &details.name, aliases: &[] });
    principals.chain(objects).take_while(|_| !cancellation.is_cancelled())
}

/// Looks for one text in many names.
struct Finder<'t> {
    text: &'t str,
    search: TextSearch,
}

impl Finder<'_> {
    #[inline]
    fn fit_of(&mut self, candidate: &Candidate<'_>) -> Option<Fit> {
        let name = candidate.name;
        if !self.search.is_in(name) {
            return candidate.aliases.iter().any(|alias| self.search.is_in(alias)).then_some(Fit::Part);
        }
        // A name's other case nearly always has its length, and where it has not only the order suffers.
        Some(match name.get(..self.text.len()) {
            Some(start) if start.len() == name.len() => Fit::Whole,
            Some(start) if self.search.is_in(start) => Fit::Start,
            _ => Fit::Part,
        })
    }
}

impl Entry {
    fn id(self, graph: &Graph) -> &str {
        match self {
            Self::Principal(slot) => &graph.principals()[slot].id,
            Self::Object(slot) => &graph.objects()[slot].id,
        }
    }
}

impl<'t> Key<'t> {
    fn of(graph: &'t Graph, candidate: &Candidate<'t>, rank: u8) -> Self {
        let class = match candidate.entry {
            Entry::Principal(slot) => u8::from(!graph.principals()[slot].is_user()),
            Entry::Object(slot) => 2 + graph.objects()[slot].kind as u8,
        };
        Self { rank, class, name: candidate.name, id: candidate.entry.id(graph) }
    }

    fn encode(&self) -> Vec<String> {
        vec![self.rank.to_string(), self.class.to_string(), self.name.to_owned(), self.id.to_owned()]
    }

    fn decode(position: &'t [String]) -> Option<Self> {
        let [rank, class, name, id] = position else { return None };
        Some(Self { rank: rank.parse().ok()?, class: class.parse().ok()?, name, id })
    }
}

impl<'g> Match<'g> {
    fn of(graph: &'g Graph, entry: Entry) -> Self {
        match entry {
            Entry::Object(slot) => Self::Object(Located::of(graph, slot)),
            Entry::Principal(slot) => {
                Self::Principal(PrincipalSummary::of(graph, slot), &graph.principals().details(slot).aliases)
            }
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Object(located) => located.bytes(),
            Self::Principal(principal, aliases) => {
                principal.bytes() + aliases.iter().map(|alias| alias.len() + 3).sum::<usize>()
            }
        }
    }
}
