//! ListUsers: everyone who may do an action on an object.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::audience::{administrators, all_users, participants, users_of};
use crate::{
    graph::{ApprovalSlot, Graph, ObjectSlot, PrincipalSlot},
    model::{Action, App, Decision, Kind, Level, limits},
    policy::{
        Subject,
        decide::{Logic, decide, not_offered, share_needed},
    },
};

/// A user whom Check allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AllowedUser<'g> {
    pub id: &'g str,
    pub name: &'g str,
    pub decision: Decision,
}

/// The page of users whose ids come after `after`, and the next `after` if there are more.
pub fn list_users<'g>(
    graph: &'g Graph,
    object: &str,
    app: App,
    action: Action,
    after: Option<&str>,
    page_size: usize,
) -> (Vec<AllowedUser<'g>>, Option<String>) {
    let Some(object) = graph.objects().find(object) else { return (Vec::new(), None) };
    // A heap, so that a page pays for ordering only its own users.
    let mut pending: BinaryHeap<_> = (candidates(graph, object, app, action).into_iter())
        .map(|user| Reverse((&*graph.principals()[user].id, user)))
        .filter(|&Reverse((id, _))| Some(id) > after)
        .collect();
    let mut page: Vec<AllowedUser<'g>> = Vec::new();
    let mut page_bytes = 0;
    while let Some(Reverse((id, user))) = pending.pop() {
        let Ok(subject) = Subject::at(graph, Some(user)) else { continue };
        let decision = decide(&subject, object, app, action);
        if !decision.allowed() {
            continue;
        }
        if let Some(last) =
            page.last().filter(|_| page.len() >= page_size || page_bytes >= limits::PAGE_BYTES)
        {
            let next = last.id.to_owned();
            return (page, Some(next));
        }
        let name = &*graph.principals().details(user).name;
        page_bytes += id.len() + name.len();
        page.push(AllowedUser { id, name, decision });
    }
    (page, None)
}

/// At least every user who is allowed, each once. Too many is only slow.
fn candidates(graph: &Graph, object: ObjectSlot, app: App, action: Action) -> Vec<PrincipalSlot> {
    let node = &graph.objects()[object];
    let logic = Logic::of(node, app);
    let approvals = approvals_bearing_on(graph, object, action);
    let mut principals: Vec<_> =
        approvals.into_iter().flat_map(|approval| participants(&graph.approvals()[approval])).collect();
    if not_offered(node, app, action, logic).is_none() {
        let needed = share_needed(node.kind, app, action, logic);
        for (_, node) in graph.lineage(object) {
            if node.system_wide && logic == Logic::Workfront && needed == Level::View {
                return all_users(graph).collect();
            }
            let enough = node.shares().iter().filter(|share| share.level >= needed);
            principals.extend(enough.map(|share| share.principal));
        }
        if logic == Logic::Workfront {
            principals.extend(administrators(graph));
        }
    }
    users_of(graph, principals)
}

/// A document's own approvals, or those of a project's documents.
fn approvals_bearing_on(graph: &Graph, object: ObjectSlot, action: Action) -> Vec<ApprovalSlot> {
    let (objects, approvals) = (graph.objects(), graph.approvals());
    if (objects[object].kind, action) != (Kind::Project, Action::ViewName) {
        return graph.approvals_on(object).iter().collect();
    }
    // Search the project or the approvals, whichever are fewer.
    let below: Vec<_> = graph.subtree(object).take(approvals.count()).collect();
    if below.len() < approvals.count() {
        return below.into_iter().flat_map(|slot| graph.approvals_on(slot).iter()).collect();
    }
    let project_of = |approval: ApprovalSlot| graph.container(approvals[approval].document?);
    approvals.slots().filter(|&approval| project_of(approval) == Some(object)).collect()
}
