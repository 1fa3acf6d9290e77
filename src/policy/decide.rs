//! One decision: the D rules, with the L rules where Workfront logic holds.

use super::{
    Subject,
    approval::by_approval,
    logic::Logic,
    reach::{Reach, reach},
};
use crate::{
    graph::{Node, ObjectSlot},
    model::{Access, Action, App, Decision, FrameIoRole, Kind, Level, License, Reason, Storage},
};

#[inline]
pub fn decide(subject: &Subject<'_>, object: ObjectSlot, app: App, action: Action) -> Decision {
    let node = &subject.graph.objects()[object];
    conclude(subject, (object, node), app, action, reach(subject, object, action))
}

/// The decision, given what reaches the object for this action.
#[inline]
pub(super) fn conclude(
    subject: &Subject<'_>,
    (object, node): (ObjectSlot, &Node),
    app: App,
    action: Action,
    reach: Reach,
) -> Decision {
    let logic = Logic::of(node, app);
    // R4: system-wide is a view share, under Workfront logic only.
    let system_wide =
        |met: bool| (met && logic == Logic::Workfront && subject.sees_system_wide()).then_some(Level::View);

    let by_shares = || {
        let needed = Some(share_needed(node.kind, app, action, logic));
        if reach.usable >= needed {
            Reason::Shared
        } else if logic == Logic::Workfront && subject.level.admin {
            // L4: administrators need no share.
            Reason::Administrator
        } else if system_wide(reach.action.system_wide) >= needed {
            Reason::SystemWide
        } else if reach.action.level >= needed {
            Reason::ActionWithheld
        } else if reach.action.level.or(system_wide(reach.action.system_wide)).is_some() {
            Reason::ShareTooLow
        } else {
            Reason::NoShare
        }
    };
    let reason = match (not_offered(node, app, action, logic), logic) {
        (Some(reason), _) => reason,
        (None, Logic::Workfront) => beyond_access_level(subject, object, action).unwrap_or_else(by_shares),
        (None, Logic::Storage) => by_shares(),
    };

    Decision {
        reason: if reason.allows() {
            reason
        } else {
            by_approval(subject, (object, node), action, logic).unwrap_or(reason)
        },
        level: reach.object.level.or(system_wide(reach.object.system_wide)),
        frame_io_role: reach.object.level.filter(|_| node.storage == Storage::Enterprise).map(frame_io_role),
    }
}

/// D3, the "applies to" column.
#[inline]
pub(super) fn applies(action: Action, kind: Kind) -> bool {
    match action {
        Action::ViewName | Action::View | Action::Edit | Action::Move | Action::Delete => true,
        Action::ViewThumbnail | Action::Approve => kind == Kind::Document,
        Action::Comment => kind != Kind::Folder,
        Action::Download => kind.is_content(),
        Action::AddDocument => kind != Kind::Document,
        Action::Contribute => kind.takes_contributions(),
        Action::Share => kind != Kind::TemplateTask,
    }
}

/// D2: outside Workfront a container offers only its name and `add_document`, and a work item only the second.
#[inline]
pub(super) fn app_offers(app: App, action: Action, kind: Kind) -> bool {
    app == App::Workfront
        || kind.is_content()
        || action == Action::AddDocument
        || (action == Action::ViewName && kind.is_container())
}

/// What no share and no access level can give (D2, D3).
#[inline]
pub(super) fn not_offered(node: &Node, app: App, action: Action, logic: Logic) -> Option<Reason> {
    match action {
        _ if !applies(action, node.kind) => Some(Reason::NotApplicable),
        _ if !app_offers(app, action, node.kind) => Some(Reason::NotInThisApp),
        Action::Approve => Some(Reason::NotApprover),
        Action::Share if logic == Logic::Storage && app != App::FrameIo => Some(Reason::NotInThisApp),
        Action::Share if logic == Logic::Workfront && node.is_enterprise_content() => {
            Some(Reason::EnterpriseContent)
        }
        _ => None,
    }
}

/// D3, the share columns.
#[inline]
pub(super) fn share_needed(kind: Kind, app: App, action: Action, logic: Logic) -> Level {
    let level = match (action, logic) {
        (Action::Edit | Action::Move | Action::Delete, _) | (Action::Share, Logic::Storage) => Level::Manage,
        (Action::Contribute, _) | (Action::AddDocument, Logic::Storage) => Level::Contribute,
        (Action::Download, Logic::Storage) if app == App::FrameIo => Level::Contribute,
        _ => Level::View,
    };
    // On content, contribute counts as manage.
    if kind.is_content() { level.min(Level::Contribute) } else { level }
}

/// D3, the setting column.
#[inline]
pub(super) fn setting_needed(action: Action) -> Access {
    match action {
        Action::Contribute | Action::Edit | Action::Move | Action::Delete => Access::Edit,
        _ => Access::View,
    }
}

/// L5: what a licence never does, though L1's cap would let it.
#[inline]
pub(super) fn license_forbids(license: License, kind: Kind, action: Action) -> bool {
    use {Kind::*, License::*};
    match (action, kind) {
        (Action::Share | Action::Comment, _) if license == External => true,
        (Action::Share, Portfolio | Program | Template) => license != Standard,
        (Action::Share, Project | Task) => matches!(license, Light | Contributor),
        (Action::Comment, Portfolio | Program) => license == Contributor,
        (Action::Edit | Action::Move | Action::Delete, Project) => license == Work,
        _ => false,
    }
}

/// Under Workfront logic, what the user's licence or access level rules out on a kind (L1, L5, L7).
#[inline]
pub(super) fn beyond_level_on(subject: &Subject<'_>, kind: Kind, action: Action) -> Option<Reason> {
    // L4: an administrator edits whatever their licence.
    let edits_as_admin = subject.level.admin && setting_needed(action) == Access::Edit;
    if license_forbids(subject.level.license, kind, action) && !edits_as_admin {
        return Some(Reason::License);
    }
    let short = subject.access(kind) < setting_needed(action)
        || (action == Action::AddDocument && subject.access(Kind::Document) < Access::Edit);
    (short || subject.withholds(kind, action)).then_some(Reason::AccessLevel)
}

#[inline]
fn beyond_access_level(subject: &Subject<'_>, object: ObjectSlot, action: Action) -> Option<Reason> {
    let graph = subject.graph;
    let node = &graph.objects()[object];
    if let Some(reason) = beyond_level_on(subject, node.kind, action) {
        return Some(reason);
    }
    // L3: enterprise content is reached through its anchor.
    let sees = |anchor: ObjectSlot| subject.access(graph.objects()[anchor].kind) >= Access::View;
    (node.is_enterprise_content() && !graph.anchor(object).is_some_and(sees)).then_some(Reason::AnchorHidden)
}

fn frame_io_role(level: Level) -> FrameIoRole {
    match level {
        Level::View => FrameIoRole::CommentOnly,
        Level::Contribute | Level::Manage => FrameIoRole::EditAndShare,
    }
}
