//! The sentence for an action that an app offers to nobody.

use super::phrases::{any, app_name};
use crate::{
    graph::Node,
    model::{Action, App, Kind, Reason, Storage},
    policy::{decide::not_offered, logic::Logic},
};

/// Why nobody may do the action on such an object, and what to ask instead. `None` if somebody could.
pub fn why_not_offered(kind: Kind, storage: Storage, app: App, action: Action) -> Option<String> {
    let mut node = Node::default();
    (node.kind, node.storage) = (kind, storage);
    let is_offered = |action: &Action| {
        matches!(not_offered(&node, app, *action, Logic::of(&node, app)), None | Some(Reason::NotApprover))
    };
    if is_offered(&action) {
        return None;
    }
    let as_typed = |action: Action| action.name().replace('_', "-");
    let offered: Vec<_> = Action::ALL.iter().copied().filter(is_offered).map(as_typed).collect();
    let (app, asked, what) = (app_name(app), as_typed(action), any(kind));
    let what = if kind.is_content() { format!("{what} on {storage} storage") } else { what };
    let advice = match is_offered(&Action::ViewName) {
        true => "To see who holds it, ask about view-name.",
        false => "To see who has its files, ask about view-name on its folder.",
    };
    Some(format!(
        "{app} has no action {asked} on {what}, for anyone. It has {}. {advice}",
        offered.join(", ")
    ))
}
