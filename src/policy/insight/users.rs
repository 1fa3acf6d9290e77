//! ListUsers: everyone who may do an action on an object.

use std::{cmp::Reverse, collections::BinaryHeap};

use foldhash::HashMap;

use super::{
    audience::{administrators, all_users, participants, users_of},
    explain::path_shares,
    paging::Room,
    summary::{ObjectSummary, PrincipalSummary},
};
use crate::{
    graph::{ApprovalSlot, Graph, ObjectSlot, PrincipalSlot},
    model::{Action, App, Cancellation, Decision, Kind, Level, Reason},
    policy::{
        Subject,
        decide::{Logic, decide, not_offered, share_needed},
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

/// For each user or group in an approval that bears on the question, one of its documents.
type Participants = HashMap<PrincipalSlot, ObjectSlot>;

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
    let participants = participants_on(graph, object, action, cancellation);
    // A heap, so that a page pays for ordering only its own users.
    let mut pending: BinaryHeap<_> = (candidates(graph, object, query, &participants).into_iter())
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
        let via =
            query.with_via.then(|| via(&subject, object, query, decision.reason, &participants)).flatten();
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
    participants: &Participants,
) -> Option<Via<'g>> {
    let graph = subject.graph;
    let (on, principal, level) = match reason {
        Reason::Shared | Reason::SystemWide => {
            let best = *path_shares::held(subject, object, query.app, query.action).first()?;
            (best.on, best.principal(), Some(best.level()))
        }
        Reason::Approval => {
            let named = subject.principals.iter().filter_map(|own| participants.get_key_value(own));
            let rank =
                |slot: PrincipalSlot| (!graph.principals()[slot].is_user(), &*graph.principals()[slot].id);
            let (&principal, &document) = named.min_by_key(|&(&own, _)| rank(own))?;
            (document, Some(principal), None)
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
    participants: &Participants,
) -> Vec<PrincipalSlot> {
    let node = &graph.objects()[object];
    let logic = Logic::of(node, app);
    let mut principals: Vec<_> = participants.keys().copied().collect();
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

fn participants_on(
    graph: &Graph,
    object: ObjectSlot,
    action: Action,
    cancellation: &Cancellation,
) -> Participants {
    let mut named = Participants::default();
    let approvals =
        approvals_bearing_on(graph, object, action).into_iter().map(|slot| &graph.approvals()[slot]);
    for approval in approvals.take_while(|_| !cancellation.is_cancelled()) {
        let Some(document) = approval.document else { continue };
        // The approvers come first.
        let count = if action == Action::Approve { approval.approvers.len() } else { usize::MAX };
        participants(approval)
            .take(count)
            .for_each(|principal| _ = named.entry(principal).or_insert(document));
    }
    named
}

/// A document's own approvals, or those of a project's documents.
fn approvals_bearing_on(graph: &Graph, object: ObjectSlot, action: Action) -> Vec<ApprovalSlot> {
    let (objects, approvals) = (graph.objects(), graph.approvals());
    match (objects[object].kind, action) {
        (Kind::Project, Action::ViewName) => {}
        (_, Action::ViewName | Action::ViewThumbnail | Action::Approve) => {
            return graph.approvals_on(object).collect();
        }
        _ => return Vec::new(),
    }
    // Search the project or the approvals, whichever are fewer.
    let below: Vec<_> = graph.subtree(object).take(approvals.count()).collect();
    if below.len() < approvals.count() {
        return below.into_iter().flat_map(|slot| graph.approvals_on(slot)).collect();
    }
    let project_of = |approval: ApprovalSlot| graph.container(approvals[approval].document?);
    approvals.slots().filter(|&approval| project_of(approval) == Some(object)).collect()
}
