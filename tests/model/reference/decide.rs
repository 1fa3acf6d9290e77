//! One check: the R, L and D rules.

use std::collections::BTreeSet;

use sidegate::model::{Access, Action, App, FrameIoRole, Kind, Level, License, Reason, Storage, StorageMode};

use super::{CONTAINERS, CONTENT, CONTRIBUTABLE, Node, State, WORK_ITEMS};

/// An answer with every reason that is true of it. The model does not rank them.
#[derive(Clone, Debug, PartialEq)]
pub struct Verdict {
    pub allowed: bool,
    pub reasons: Vec<Reason>,
    pub level: Option<Level>,
    pub frame_io_role: Option<FrameIoRole>,
}

/// A user, as far as a decision cares.
struct Asker<'a> {
    /// R1: the user and all their groups.
    names: BTreeSet<&'a str>,
    license: License,
    admin: bool,
    never_inherit: bool,
    /// In the order of `COLUMNS`.
    settings: [Access; 7],
    /// L7, by column.
    withheld: Vec<(usize, Action)>,
}

/// A share that reaches an object.
struct Reaching {
    level: Level,
    withheld: Vec<Action>,
    system_wide: bool,
}

const COLUMNS: [&[Kind]; 7] = [
    &[Kind::Portfolio],
    &[Kind::Program],
    &[Kind::Project],
    &[Kind::Task],
    &[Kind::Template, Kind::TemplateTask],
    &[Kind::Issue, Kind::Request],
    &CONTENT,
];

/// L1's table, with `light` as its cap.
fn cap(license: License) -> [Access; 7] {
    use Access::{Edit, None, View};
    match license {
        License::Standard => [Edit; 7],
        License::Work => [View, View, Edit, Edit, None, Edit, Edit],
        License::Light | License::Contributor => [View, View, View, View, None, Edit, Edit],
        License::External => [None, None, None, None, None, None, View],
    }
}

fn column(kind: Kind) -> usize {
    COLUMNS.iter().position(|kinds| kinds.contains(&kind)).unwrap()
}

/// L5's table: the licences that may, by their letters, in the order of `COLUMNS`.
fn licensed(license: License, action: Action, kind: Kind) -> bool {
    let row = match action {
        Action::Comment => ["SWL", "SWL", "SWLC", "SWLC", "SWLC", "SWLC", "SWLC"],
        Action::Share => ["S", "S", "SW", "SW", "S", "SWLC", "SWLC"],
        Action::Edit | Action::Move | Action::Delete if kind == Kind::Project => ["S"; 7],
        _ => return true,
    };
    row[column(kind)].contains(match license {
        License::Standard => 'S',
        License::Work => 'W',
        License::Light => 'L',
        License::Contributor => 'C',
        License::External => 'X',
    })
}

impl Asker<'_> {
    fn setting(&self, kind: Kind) -> Access {
        self.settings[column(kind)]
    }

    fn withholds(&self, action: Action, kind: Kind) -> bool {
        self.withheld.contains(&(column(kind), action))
    }
}

/// D3's second column.
fn applies(action: Action, kind: Kind) -> bool {
    match action {
        Action::ViewName | Action::View | Action::Edit | Action::Move | Action::Delete => true,
        Action::ViewThumbnail | Action::Approve => kind == Kind::Document,
        Action::Comment => kind != Kind::Folder,
        Action::Download => CONTENT.contains(&kind),
        Action::AddDocument => kind != Kind::Document,
        Action::Contribute => CONTRIBUTABLE.contains(&kind),
        Action::Share => kind != Kind::TemplateTask,
    }
}

/// D2.
fn offered(action: Action, kind: Kind, app: App) -> bool {
    app == App::Workfront
        || CONTENT.contains(&kind)
        || action == Action::AddDocument
        || (action == Action::ViewName && CONTAINERS.contains(&kind))
}

/// D3's third column.
fn workfront_row(action: Action) -> (Level, Access) {
    match action {
        Action::Contribute => (Level::Contribute, Access::Edit),
        Action::Edit | Action::Move | Action::Delete => (Level::Manage, Access::Edit),
        _ => (Level::View, Access::View),
    }
}

/// D3's last column.
fn storage_row(action: Action, app: App) -> Level {
    match action {
        Action::Download if app == App::FrameIo => Level::Contribute,
        Action::AddDocument => Level::Contribute,
        Action::Edit | Action::Move | Action::Delete | Action::Share => Level::Manage,
        _ => Level::View,
    }
}

fn those(facts: &[(bool, Reason)]) -> Vec<Reason> {
    facts.iter().filter(|(holds, _)| *holds).map(|(_, reason)| *reason).collect()
}

impl State {
    pub fn check(&self, user: &str, action: Action, object: &str, app: App) -> Verdict {
        let (user, object) = (self.user_asked_for(user), self.object_asked_for(object));
        let absent = those(&[
            (user.is_none(), Reason::UnknownUser),
            (object.is_none(), Reason::UnknownObject),
            (user.is_some_and(|user| self.users[user].deactivated), Reason::UserDeactivated),
        ]);
        if !absent.is_empty() {
            return Verdict { allowed: false, reasons: absent, level: None, frame_io_role: None };
        }
        let object = object.unwrap();
        let (asker, node) = (self.asker(user.unwrap()), &self.objects[object]);
        let (grounds, obstacles) = self.weigh(&asker, action, node, app);

        let shares = self.reaching(&asker, Action::View, node, app);
        let real = shares.iter().filter(|share| !share.system_wide).map(|share| share.level).max();
        let frame_io_role = real.filter(|_| self.storage(object) == Storage::Enterprise).map(|level| {
            if level == Level::View { FrameIoRole::CommentOnly } else { FrameIoRole::EditAndShare }
        });
        Verdict {
            allowed: !grounds.is_empty(),
            reasons: if grounds.is_empty() { obstacles } else { grounds },
            level: shares.iter().map(|share| share.level).max(),
            frame_io_role,
        }
    }

    /// The grounds for allowing, and what stands in the way if there are none.
    fn weigh(&self, asker: &Asker, action: Action, node: &Node, app: App) -> (Vec<Reason>, Vec<Reason>) {
        let workfront = self.workfront_logic(&node.id, app);
        let mut obstacles = those(&[
            (!applies(action, node.kind), Reason::NotApplicable),
            (!offered(action, node.kind, app), Reason::NotInThisApp),
            (!workfront && action == Action::Share && app != App::FrameIo, Reason::NotInThisApp),
        ]);
        if !obstacles.is_empty() {
            return (Vec::new(), obstacles);
        }
        let (named, by_approval) = self.approval(asker, action, node, app);
        let mut grounds = those(&[(by_approval, Reason::Approval)]);
        if action == Action::Approve {
            return (grounds, vec![if named { Reason::AccessLevel } else { Reason::NotApprover }]);
        }

        let mut needed = storage_row(action, app);
        if workfront {
            let (level, setting) = workfront_row(action);
            needed = level;
            let enterprise_content = self.is_enterprise_content(&node.id);
            let hidden = enterprise_content && asker.setting(self.anchor(&node.id).kind) == Access::None;
            let cannot_add = action == Action::AddDocument && asker.setting(Kind::Document) != Access::Edit;
            let unlicensed =
                !(licensed(asker.license, action, node.kind) || (asker.admin && setting == Access::Edit));
            obstacles = those(&[
                (asker.setting(node.kind) < setting || cannot_add, Reason::AccessLevel),
                (asker.withholds(action, node.kind), Reason::AccessLevel),
                (hidden, Reason::AnchorHidden),
                (unlicensed, Reason::License),
                (action == Action::Share && enterprise_content, Reason::EnterpriseContent),
            ]);
        }

        let shares = self.reaching(asker, action, node, app);
        let worth = |share: &Reaching| match share.level {
            Level::Contribute if CONTENT.contains(&node.kind) => Level::Manage,
            level => level,
        };
        let enough: Vec<_> = shares.iter().filter(|share| worth(share) >= needed).collect();
        let counting: Vec<_> = enough.iter().filter(|share| !share.withheld.contains(&action)).collect();
        let admin = workfront && asker.admin;
        if obstacles.is_empty() {
            grounds.extend(those(&[
                (counting.iter().any(|share| !share.system_wide), Reason::Shared),
                (counting.iter().any(|share| share.system_wide), Reason::SystemWide),
                (admin, Reason::Administrator),
            ]));
        }
        obstacles.extend(those(&[(named && !by_approval, Reason::AccessLevel)]));
        if !admin {
            obstacles.extend(those(&[
                (shares.is_empty(), Reason::NoShare),
                (!shares.is_empty() && enough.is_empty(), Reason::ShareTooLow),
                (!enough.is_empty() && counting.is_empty(), Reason::ActionWithheld),
            ]));
        }
        (grounds, obstacles)
    }

    fn workfront_logic(&self, object: &str, app: App) -> bool {
        app == App::Workfront || self.storage(object) == Storage::Legacy
    }

    /// R2 to R5, and R8.
    fn reaching(&self, asker: &Asker, action: Action, node: &Node, app: App) -> Vec<Reaching> {
        let storage = self.storage(&node.id);
        let whole = self.line(&node.id);
        let alone = asker.never_inherit && node.kind == Kind::Document && storage == Storage::Legacy;
        let ends = |step: &&Node| alone || step.inheritance_off || step.inherited.is_some();
        let (line, above) = whole.split_at(whole.iter().position(ends).map_or(whole.len(), |last| last + 1));
        let r3 =
            storage == Storage::Enterprise && (CONTENT.contains(&node.kind) || action == Action::AddDocument);
        let is_item = |step: &Node| WORK_ITEMS.contains(&step.kind);
        let passed_over =
            |step: &Node| r3 && is_item(step) && whole.iter().find(|s| is_item(s)).unwrap().id != step.id;
        let sees_system_wide = self.workfront_logic(&node.id, app)
            && ![License::Contributor, License::External].contains(&asker.license);

        let mut shares = Vec::new();
        for step in line.iter().filter(|step| !passed_over(step)) {
            for (principal, (level, withheld)) in &step.shares {
                if asker.names.contains(principal.as_str()) {
                    shares.push(Reaching { level: *level, withheld: withheld.clone(), system_wide: false });
                }
            }
            if step.system_wide && sees_system_wide {
                shares.push(Reaching { level: Level::View, withheld: Vec::new(), system_wide: true });
            }
        }
        let last = line[line.len() - 1];
        let entries = last.inherited.iter().filter(|_| !alone && !last.inheritance_off).flatten();
        for entry in entries.filter(|entry| asker.names.contains(entry.principal.as_str())) {
            let source = match &entry.from {
                None => (!(r3 && is_item(last) && is_item(above[0]))).then_some((Level::Manage, Vec::new())),
                Some(from) => (above.iter().find(|step| step.id == *from && !passed_over(step)))
                    .and_then(|source| source.shares.get(&entry.principal).cloned()),
            };
            shares.extend(source.map(|(level, withheld)| Reaching {
                level: level.min(entry.level),
                withheld: [withheld, entry.withheld.clone()].concat(),
                system_wide: false,
            }));
        }
        shares
    }

    /// D4: whether an approval names the user in a way that gives this, and whether one that does stands.
    fn approval(&self, asker: &Asker, action: Action, node: &Node, app: App) -> (bool, bool) {
        let among = |named: &BTreeSet<String>| named.iter().any(|id| asker.names.contains(id.as_str()));
        let (mut named, mut stands) = (false, false);
        for review in self.approvals.values() {
            let takes_part = among(&review.approvers) || among(&review.reviewers);
            let gives = if node.id == review.document {
                (takes_part && [Action::ViewName, Action::ViewThumbnail].contains(&action))
                    || (among(&review.approvers) && action == Action::Approve)
            } else {
                takes_part
                    && action == Action::ViewName
                    && node.kind == Kind::Project
                    && self.is_below(&review.document, &node.id)
            };
            let void = || {
                self.workfront_logic(&review.document, app)
                    && (asker.setting(Kind::Document) == Access::None || asker.withholds(action, node.kind))
            };
            named |= gives;
            stands |= gives && !void();
        }
        (named, stands)
    }

    /// R1, L1, L2 and L4.
    fn asker<'a>(&'a self, id: &'a str) -> Asker<'a> {
        let user = &self.users[id];
        let mut names = BTreeSet::from([id]);
        names.extend(user.groups.iter().flat_map(|group| self.group_line(group)));

        let built_in = |license, admin| Asker {
            names: names.clone(),
            license,
            admin,
            never_inherit: false,
            settings: cap(license),
            withheld: Vec::new(),
        };
        let mut asker = match user.access_level.as_str() {
            "system-administrator" => built_in(License::Standard, true),
            "standard" => built_in(License::Standard, false),
            "light" => {
                let mut light = built_in(License::Light, false);
                light.settings[..2].fill(Access::None);
                light
            }
            "contributor" => built_in(License::Contributor, false),
            "external" => built_in(License::External, false),
            custom => {
                let level = &self.levels[custom];
                let s = level.settings;
                let given =
                    [s.portfolios, s.programs, s.projects, s.tasks, s.templates, s.issues, s.documents];
                let capped = |i: usize| given[i].unwrap_or(Access::None).min(cap(level.license)[i]);
                Asker {
                    never_inherit: level.never_inherit_documents,
                    withheld: (level.withheld.iter())
                        .flat_map(|(kind, actions)| actions.iter().map(move |action| (column(kind), action)))
                        .collect(),
                    settings: std::array::from_fn(capped),
                    ..built_in(level.license, level.admin)
                }
            }
        };
        if self.mode == StorageMode::EnterpriseOnly {
            asker.settings[6] = Access::Edit;
            asker.withheld.retain(|&(column, _)| column != 6);
        }
        if asker.admin {
            asker.settings = [Access::Edit; 7];
        }
        asker
    }
}
