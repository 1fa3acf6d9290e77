//! ListUsers: everyone who may do an action on an object.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::{
    audience::{administrators, all_users, participants_on, parts_of, users_of},
    explain::path_shares,
    paging::Room,
    summary::{ObjectSummary, PrincipalSummary},
};
use crate::{
    graph::{Graph, ObjectSlot, PrincipalSlot},
    model::{Action, App, Cancellation, Decision, Level, Reason},
    policy::{
        Subject,
        decide::{decide, not_offered, share_needed},
        logic::Logic,
    },
};

/// `users.proto` describes each field.
#[derive(Clone, Copy, Debug)]
pub struct UserQuery<'a> {
    pub object: &'a str,
    pub app: App,
    pub action: Action,
    pub with_via: bool,
}

/// A user whom Check allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AllowedUser<'g> {
    pub id: &'g str,
    pub name: &'g str,
    pub decision: Decision,
    pub via: Option<Via<'g>>,
}

/// The share, system-wide object or approval that allows a user.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Via<'g> {
    pub object: ObjectSummary<'g>,
    pub principal: Option<PrincipalSummary<'g>>,
    pub level: Option<Level>,
}

/// The page of users whose ids come after `after`, and the next `after` if there are more.
pub fn list_users<'g>(
    graph: &'g Graph,
    query: UserQuery<'_>,
    after: Option<&str>,
    page_size: usize,
    cancellation: &Cancellation,
) -> (Vec<AllowedUser<'g>>, Option<String>) {
    let UserQuery { app, action, .. } = query;
    let Some(object) = graph.find_object(query.object) else { return (Vec::new(), None) };
    // A heap, so that a page pays for ordering only its own users.
    let mut pending: BinaryHeap<_> = (candidates(graph, object, query).into_iter())
        .map(|user| Reverse((&*graph.principals()[user].id, user)))
        .filter(|&Reverse((id, _))| Some(id) > after)
        .collect();
    let (mut page, mut room) = (Vec::<AllowedUser<'g>>::new(), Room::new(page_size));
    while let Some(Reverse((id, user))) = pending.pop().filter(|_| !cancellation.is_cancelled()) {
        let Ok(subject) = Subject::at(graph, Some(user)) else { continue };
        let decision = decide(&subject, object, app, action);
        if !decision.allowed() {
            continue;
        }
        let name = &*graph.principals().details(user).name;
        let via = query.with_via.then(|| via(&subject, object, query, decision.reason)).flatten();
        if !room.take(id.len() + name.len() + via.as_ref().map_or(0, Via::bytes)) {
            let next = page.last().map(|last| last.id.to_owned());
            return (page, next);
        }
        page.push(AllowedUser { id, name, decision, via });
    }
    (page, None)
}

fn via<'g>(
    subject: &Subject<'g>,
    object: ObjectSlot,
    query: UserQuery<'_>,
    reason: Reason,
) -> Option<Via<'g>> {
    let graph = subject.graph;
    let (on, principal, level) = match reason {
        Reason::Shared | Reason::SystemWide => {
            let best = *path_shares::held(subject, object, query.app, query.action).first()?;
            (best.on, best.principal(), Some(best.level()))
        }
        Reason::Approval => {
            let as_approver = query.action == Action::Approve;
            let part = parts_of(subject, object).find(|part| !(as_approver && part.only_reviews))?;
            (graph.approvals()[part.approval].document?, Some(part.principal), None)
        }
        _ => return None,
    };
    let principal = principal.map(|slot| PrincipalSummary::of(graph, slot));
    Some(Via { object: ObjectSummary::of(graph, on), principal, level })
}

impl Via<'_> {
    fn bytes(&self) -> usize {
        self.object.bytes() + self.principal.as_ref().map_or(0, PrincipalSummary::bytes)
    }
}

/// At least every user who is allowed, each once. Too many is only slow.
fn candidates(
    graph: &Graph,
    object: ObjectSlot,
    UserQuery { app, action, .. }: UserQuery<'_>,
) -> Vec<PrincipalSlot> {
    let node = &graph.objects()[object];
    let logic = Logic::of(node, app);
    // D4 gives these three actions and no other.
    let by_approval = matches!(action, Action::ViewName | Action::ViewThumbnail | Action::Approve);
    let mut principals: Vec<_> = participants_on(graph, object).take_while(|_| by_approval).collect();
    if not_offered(node, app, action, logic).is_none() {
        let needed = share_needed(node.kind, app, action, logic);
        for (slot, node) in graph.lineage(object) {
            if node.system_wide && logic == Logic::Workfront && needed == Level::View {
                return all_users(graph).collect();
            }
            let shares = node.shares().iter().chain(graph.inherited(slot).iter().map(|entry| &entry.share));
            principals.extend(shares.filter(|share| share.level >= needed).map(|share| share.principal));
            if node.inheritance_off || node.lists_inherited {
                break;
            }
        }
        if logic == Logic::Workfront {
            principals.extend(administrators(graph));
        }
    }
    users_of(graph, principals)
}
