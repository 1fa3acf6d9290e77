//! A list, by checking every object.

use sidegate::model::{Action, App, Kind, Level, Storage};

use super::{Node, State, WORK_ITEMS};

#[derive(Clone, Debug)]
pub struct Filter {
    pub user: String,
    pub app: App,
    pub action: Action,
    /// Empty for every kind.
    pub kinds: Vec<Kind>,
    pub within: Option<String>,
    pub children_only: bool,
    pub with_actions: bool,
    pub name_contains: String,
}

impl Filter {
    pub fn everything(user: &str, app: App, action: Action) -> Self {
        Self {
            user: user.into(),
            app,
            action,
            kinds: Vec::new(),
            within: None,
            children_only: false,
            with_actions: false,
            name_contains: String::new(),
        }
    }
}

/// `VisibleObject` of `list.proto`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Row {
    pub id: String,
    pub kind: Kind,
    pub name: String,
    pub parent: String,
    pub storage: Storage,
    pub level: Option<Level>,
    /// Id, kind and name.
    pub linked: Option<(String, Kind, String)>,
    pub aliases: Vec<String>,
    pub actions: Vec<Action>,
}

impl State {
    /// In order of id.
    pub fn list(&self, filter: &Filter) -> Vec<Row> {
        let named = |id: &str| self.check(&filter.user, Action::ViewName, id, filter.app).allowed;
        let name = |node: &Node| if named(&node.id) { node.name.clone() } else { String::new() };
        let mut rows = Vec::new();
        for node in self.objects.values().filter(|node| self.passes(node, filter)) {
            let verdict = self.check(&filter.user, filter.action, &node.id, filter.app);
            let may = |action: &Action| self.check(&filter.user, *action, &node.id, filter.app).allowed;
            if verdict.allowed && name(node).to_lowercase().contains(&filter.name_contains.to_lowercase()) {
                let anchor = node.system_generated.then(|| self.anchor(&node.id));
                rows.push(Row {
                    id: node.id.clone(),
                    kind: node.kind,
                    name: name(node),
                    parent: node.parent.clone().filter(|parent| named(parent)).unwrap_or_default(),
                    storage: self.storage(&node.id),
                    level: verdict.level,
                    linked: anchor.map(|anchor| (anchor.id.clone(), anchor.kind, name(anchor))),
                    aliases: node.aliases.clone(),
                    actions: Action::ALL
                        .iter()
                        .copied()
                        .filter(|action| filter.with_actions && may(action))
                        .collect(),
                });
            }
        }
        rows
    }

    fn passes(&self, node: &Node, filter: &Filter) -> bool {
        let placed = match filter.within.as_ref().map(|within| self.object_asked_for(within)) {
            None => true,
            Some(None) => false,
            Some(Some(within)) if filter.children_only => {
                node.parent.as_deref() == Some(within) || self.is_lifted_to(node, within)
            }
            Some(Some(within)) => self.is_below(&node.id, within),
        };
        placed && (filter.kinds.is_empty() || filter.kinds.contains(&node.kind))
    }

    /// An enterprise project or template shows its work items' folders as its own.
    fn is_lifted_to(&self, node: &Node, within: &str) -> bool {
        node.kind == Kind::Folder
            && WORK_ITEMS.contains(&self.line(&node.id)[1].kind)
            && self.container(&node.id).id == within
            && self.storage(within) == Storage::Enterprise
    }
}
