//! What an edit would do that its author may not expect.

use std::io::{self, Write};

use crate::{
    cli::output,
    graph::{Counts, Graph, ObjectSlot, PrincipalSlot},
    model::ActionSet,
};

/// Deleting this many things is much, and so is deleting several that are over a fifth of all.
const MANY: usize = 100;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Findings {
    pub lifts: Vec<Finding>,
    pub idle_revocations: Vec<Finding>,
    /// Before and after, if the whole state is replaced.
    pub counts: Option<[Counts; 2]>,
    /// How many objects, users, groups, shares and approvals go, if that is much.
    pub large_deletion: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// The file and line. A command's own update has none.
    pub place: Option<String>,
    pub text: String,
}

impl Findings {
    pub fn deserve_a_question(&self) -> bool {
        !self.lifts.is_empty() || self.large_deletion.is_some()
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        for (what, findings) in
            [("lifts a restriction", &self.lifts), ("removes nothing", &self.idle_revocations)]
        {
            for Finding { place, text } in findings {
                let place = place.as_ref().map_or_else(|| "this".to_owned(), |place| format!("{place},"));
                writeln!(out, "{} {what}:", output::Plain(&place))?;
                output::write_wrapped(out, "  ", text)?;
            }
        }
        if let Some([before, after]) = self.counts {
            writeln!(out, "{:13}  {:>9}  {:>9}", "", "BEFORE", "AFTER")?;
            for (what, before, after) in [
                ("objects", before.objects, after.objects),
                ("users", before.users, after.users),
                ("groups", before.groups, after.groups),
                ("shares", before.shares, after.shares),
                ("approvals", before.approvals, after.approvals),
                ("access levels", before.access_levels, after.access_levels),
            ] {
                writeln!(out, "{what:13}  {before:>9}  {after:>9}")?;
            }
        }
        self.large_deletion.map_or(Ok(()), |count| {
            writeln!(out, "this deletes {count} of the objects, users, groups, shares and approvals")
        })
    }
}

/// How many things `after` no longer has, if that is much of a state of `size`.
pub fn large_deletion(before: &Graph, after: &Graph, size: usize) -> Option<usize> {
    let (objects, principals, approvals) = (before.objects(), before.principals(), before.approvals());
    let mut gone =
        principals.slots().filter(|&at| after.principals().find(&principals[at].id).is_none()).count();
    gone += approvals.slots().filter(|&at| after.approvals().find(&approvals[at].id).is_none()).count();
    for object in objects.slots().map(|at| &objects[at]) {
        let later = after.objects().find(&object.id).map(|at| after.objects()[at].shares());
        let is_kept = |holder: PrincipalSlot| {
            let holder = after.principals().find(&principals[holder].id);
            later.zip(holder).is_some_and(|(shares, holder)| {
                shares.binary_search_by_key(&holder, |share| share.principal).is_ok()
            })
        };
        gone += usize::from(later.is_none())
            + object.shares().iter().filter(|share| !is_kept(share.principal)).count();
    }
    (gone >= MANY || (gone > 1 && gone * 5 > size)).then_some(gone)
}

/// `Spring launch (spring-launch)`.
pub fn label(name: &str, id: &str) -> String {
    if name.is_empty() { id.to_owned() } else { format!("{name} ({id})") }
}

pub fn object_label(graph: &Graph, object: ObjectSlot) -> String {
    label(&graph.objects().details(object).name, &graph.objects()[object].id)
}

pub fn principal_label(graph: &Graph, principal: PrincipalSlot) -> String {
    label(&graph.principals().details(principal).name, &graph.principals()[principal].id)
}

pub fn action_names(actions: ActionSet) -> String {
    actions.iter().map(|action| action.name()).collect::<Vec<_>>().join(", ")
}
