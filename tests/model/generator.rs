//! Seeded random histories. Ids come from small pools, so that they collide and are used again.

use fastrand::Rng;
use sidegate::model::{
    Access, AccessLevel, Action, App, Approval, Grant, Group, GroupKind, InheritedShare, Kind, Level,
    License, Object, Sequence, Settings, Storage, StorageMode, Transaction, Update, User, limits,
};

use crate::reference::{
    BUILT_IN, CONTAINERS, Filter, Node, Outcome, Reference, State, WORK_ITEMS, parents_of,
};

/// The seeds of a test that has `usual` of them. `MODEL_SEEDS=100..400` gives a longer run.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    let Ok(range) = std::env::var("MODEL_SEEDS") else { return 0..usual };
    let (first, end) = range.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

#[derive(Clone, Debug)]
pub struct Ask {
    pub user: String,
    pub action: Action,
    pub object: String,
    pub app: App,
}

pub struct Generator {
    rng: Rng,
    /// How many containers in a hundred are legacy. At 0 or 100, a change of mode can succeed.
    legacy_share: u32,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), legacy_share: [35, 0, 50, 35, 100, 20][seed as usize % 6] }
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn some<T>(&mut self, most: usize, mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.rng.usize(..=most)).map(|_| make(self)).collect()
    }

    /// About one in four is refused, often after updates that would have been taken.
    pub fn transaction(&mut self, reference: &Reference) -> Transaction {
        let mut draft = reference.clone();
        let mut updates = Vec::new();
        let length = if self.chance(2) { 0 } else { self.rng.usize(1..=5) };
        while updates.len() < length {
            let update = self.update(&draft.state);
            let alone = Transaction { updates: vec![update.clone()], ..Transaction::default() };
            if matches!(draft.transact(&alone), Outcome::Applied(_)) || self.chance(30) {
                updates.push(update);
            }
        }
        let sequence = self.chance(30).then(|| {
            let source = self.pick(&["a", "b"]).to_owned();
            let next = reference.sequences.get(&source).unwrap_or(&0) + 1;
            Sequence {
                source,
                number: self.pick(&[1, (next - 1).max(1), next + 1, next, next, next, next, next]),
            }
        });
        let now = reference.revision;
        let expected_revision =
            self.chance(12).then(|| self.pick(&[now.saturating_sub(1), now + 1, now, now, now]));
        Transaction { updates, sequence, expected_revision }
    }

    fn update(&mut self, state: &State) -> Update {
        match self.rng.u32(..226) {
            0..64 => Update::PutObject(self.object(state)),
            64..82 => {
                let id = self.object_id(state, |node| !matches!(node.kind, Kind::Portfolio | Kind::Template));
                let kind = state.objects.get(&id).map_or(Kind::Task, |node| node.kind);
                Update::MoveObject { parent: self.parent(state, kind), id }
            }
            82..85 => Update::RenameObject { id: self.object_id(state, |_| true), name: self.name() },
            85..88 => Update::DeleteObject(self.object_id(state, |_| true)),
            88..124 => Update::Share { object: self.object_id(state, |_| true), grant: self.grant(state) },
            124..130 => {
                let object = self.object_id(state, |node| !node.shares.is_empty());
                let holder = state.objects.get(&object).and_then(|node| self.rng.choice(node.shares.keys()));
                let principal = holder.filter(|_| self.chance(70)).cloned();
                let principal = principal.unwrap_or_else(|| self.principal(state));
                Update::Unshare { object, principal, descendants: self.chance(50) }
            }
            130..136 => Update::SetShares {
                object: self.object_id(state, |_| true),
                grants: self.some(3, |this| this.grant(state)),
            },
            136..156 => Update::PutUser(self.user(state)),
            156..168 => Update::PutGroup(Group {
                id: self.pooled("g", 5),
                name: self.name(),
                kind: self.pick(GroupKind::ALL),
                parent: self.chance(60).then(|| self.pooled("g", 5)),
            }),
            168..177 => Update::PutAccessLevel(self.level()),
            177..186 => Update::PutApproval(Approval {
                id: format!("a{}", self.rng.u32(..5)),
                document: self.object_id(state, |node| node.kind == Kind::Document),
                approvers: self.some(2, |this| this.principal(state)),
                reviewers: self.some(2, |this| this.principal(state)),
            }),
            186..188 => Update::DeleteApproval(format!("a{}", self.rng.u32(..5))),
            188..190 => Update::DeleteUser(self.pooled("u", 6)),
            190..192 => Update::DeleteGroup(self.pooled("g", 5)),
            192..195 => Update::DeleteAccessLevel(self.level_id(15)),
            195..199 => Update::SetEnvironment(self.pick(StorageMode::ALL)),
            199..211 => Update::SetAliases {
                object: self.object_id(state, |_| true),
                aliases: self.some(2, Self::object_alias),
            },
            211..225 => self.inherited(state),
            _ => Update::RecordFullSync {
                feed: self.pick(&["x", "y"]).into(),
                unix_seconds: self.rng.u64(..3),
            },
        }
    }

    /// Mostly some of the shares above the object, as they are or nearly.
    fn inherited(&mut self, state: &State) -> Update {
        let object = self.object_id(state, |node| node.parent.is_some());
        let line = if state.objects.contains_key(&object) { state.line(&object) } else { Vec::new() };
        let mut shares = self.some(1, |this| InheritedShare {
            grant: this.grant(state),
            from: this.chance(40).then(|| this.object_id(state, |_| true)),
        });
        for above in line.iter().skip(1) {
            for (principal, (level, _)) in &above.shares {
                let level = if self.chance(70) { *level } else { self.pick(Level::ALL) };
                let grant = Grant { principal: principal.clone(), level, ..self.grant(state) };
                let from = self.chance(85).then(|| above.id.clone());
                shares.extend(self.chance(75).then_some(InheritedShare { grant, from }));
            }
        }
        Update::SetInherited { object, shares: self.chance(80).then_some(shares) }
    }

    /// Some are objects' ids, in the same case or another.
    fn object_alias(&mut self) -> String {
        match self.rng.u32(..20) {
            0 => format!("o{}", self.rng.u32(2..50)),
            1..4 => format!("O{}", self.rng.u32(2..50)),
            4 => format!("O{}:folder", self.rng.u32(2..50)),
            5 => "é".repeat(40),
            _ => format!("{}:{}", self.pick(&["urn", "URN"]), self.rng.u32(..12)),
        }
    }

    /// As a question names an object: often by an alias, in any case.
    fn object_asked(&mut self, state: &State, wanted: impl Fn(&Node) -> bool) -> String {
        let id = self.object_id(state, wanted);
        let alias = state.objects.get(&id).and_then(|node| self.rng.choice(&node.aliases));
        match alias.filter(|_| self.chance(70)) {
            Some(alias) if self.chance(50) => alias.to_ascii_uppercase(),
            Some(alias) => alias.clone(),
            None => id,
        }
    }

    fn name(&mut self) -> String {
        format!("name {}", self.rng.u32(..1000))
    }

    /// A user's or a group's id, and now and then the wrong sort, or what may be an alias.
    fn pooled(&mut self, prefix: &str, count: u32) -> String {
        if self.chance(8) { self.alias() } else { format!("{prefix}{}", self.rng.u32(..count)) }
    }

    fn alias(&mut self) -> String {
        self.pick(&["a@x", "A@X", "b@x", "c@X", "é@x", "É@x", "u0", "U1", "u2", "g0", "G1"]).to_owned()
    }

    fn principal(&mut self, state: &State) -> String {
        let known: Vec<&String> = state.users.keys().chain(state.groups.keys()).collect();
        if known.is_empty() || self.chance(8) { self.pooled("u", 6) } else { self.pick(&known).clone() }
    }

    fn user(&mut self, state: &State) -> User {
        let known: Vec<&String> = state.groups.keys().collect();
        let group = |this: &mut Self| {
            if known.is_empty() || this.chance(8) { this.pooled("g", 5) } else { this.pick(&known).clone() }
        };
        User {
            id: self.pooled("u", 6),
            name: self.name(),
            aliases: if self.chance(40) { self.some(2, Self::alias) } else { Vec::new() },
            access_level: self.level_id(45),
            groups: self.some(2, group),
            deactivated: self.chance(6),
        }
    }

    fn level_id(&mut self, built_in_share: u32) -> String {
        if self.chance(built_in_share) {
            self.pick(&BUILT_IN).into()
        } else {
            format!("l{}", self.rng.u32(..3))
        }
    }

    fn level(&mut self) -> AccessLevel {
        let (view, edit) = (Some(Access::View), Some(Access::Edit));
        let mut setting = || self.pick(&[None, Some(Access::None), view, view, edit, edit, edit]);
        let settings = Settings {
            portfolios: setting(),
            programs: setting(),
            projects: setting(),
            templates: setting(),
            tasks: setting(),
            issues: setting(),
            documents: setting(),
        };
        AccessLevel {
            id: self.level_id(8),
            name: self.name(),
            license: if self.chance(40) { License::Standard } else { self.pick(License::ALL) },
            admin: self.chance(10),
            settings,
            never_inherit_documents: self.chance(30),
            withheld: (self.some(3, |this| {
                let kind = if this.chance(30) { Kind::Document } else { this.pick(Kind::ALL) };
                (kind, this.some(4, |this| this.pick(Action::ALL)).into_iter().collect())
            }))
            .into_iter()
            .collect(),
        }
    }

    fn grant(&mut self, state: &State) -> Grant {
        let withholdable = [Action::Download, Action::Share, Action::Delete, Action::AddDocument];
        let action =
            |this: &mut Self| if this.chance(5) { this.pick(Action::ALL) } else { this.pick(&withholdable) };
        let withheld = if self.chance(40) { self.some(3, action) } else { Vec::new() };
        Grant {
            principal: self.principal(state),
            level: self.pick(Level::ALL),
            withheld: withheld.into_iter().collect(),
        }
    }

    /// Mostly of an object that is `wanted`, sometimes of any, and sometimes of none.
    fn object_id(&mut self, state: &State, wanted: impl Fn(&Node) -> bool) -> String {
        let any = self.chance(6);
        let ids: Vec<&String> =
            state.objects.values().filter(|node| any || wanted(node)).map(|node| &node.id).collect();
        if ids.is_empty() || self.chance(3) { self.pooled_object() } else { self.pick(&ids).clone() }
    }

    fn pooled_object(&mut self) -> String {
        // The long one leaves room for `:folder`, but not for `:folder:2`.
        match self.rng.u32(..53) {
            50.. => self.object_alias(),
            0 => "L".repeat(limits::ID_BYTES - ":folder".len()),
            1 => "M".repeat(limits::ID_BYTES),
            number => format!("o{number}"),
        }
    }

    fn parent(&mut self, state: &State, kind: Kind) -> Option<String> {
        let fitting = parents_of(kind);
        if self.chance(if fitting == [None] {
            92
        } else if fitting.contains(&None) {
            30
        } else {
            2
        }) {
            return None;
        }
        // Chains of tasks, with content at their ends, are where the rules are subtle.
        let nest = self.chance(35);
        let deep = |node: &Node| matches!(node.kind, Kind::Task | Kind::Issue | Kind::TemplateTask);
        Some(self.object_id(state, |node| {
            fitting.contains(&Some(node.kind)) && (!nest || deep(node) || CONTAINERS.contains(&kind))
        }))
    }

    fn object(&mut self, state: &State) -> Object {
        use Kind::{Document, Folder, Project, Task};
        let mut id = self.pooled_object();
        let old = state.objects.get(&id).filter(|_| self.chance(96));
        let common = [Project, Task, Task, Folder, Document, Document];
        let new_kind = if self.chance(50) { self.pick(&common) } else { self.pick(Kind::ALL) };
        let kind = old.map_or(new_kind, |old| old.kind);
        let parent = match old.filter(|_| self.chance(60)) {
            Some(old) => old.parent.clone(),
            None => self.parent(state, kind),
        };
        // An id that S4 would like for itself.
        let item =
            parent.as_ref().and_then(|id| state.objects.get(id)).filter(|p| WORK_ITEMS.contains(&p.kind));
        if let Some(item) = item.filter(|item| item.id.len() < 50 && self.chance(12)) {
            id = format!("{}{}", item.id, self.pick(&[":folder", ":folder", ":folder:2"]));
        }
        let storage = match (self.chance(4), self.chance(self.legacy_share)) {
            (true, _) => self.pick(Storage::ALL),
            (false, true) => Storage::Legacy,
            (false, false) => Storage::Enterprise,
        };
        Object {
            id,
            kind,
            name: self.name(),
            parent,
            storage: self.chance(if CONTAINERS.contains(&kind) { 85 } else { 18 }).then_some(storage),
            inheritance_off: self.chance(12),
            system_wide: self.chance(8),
            system_generated: self.chance(if kind == Folder { 40 } else { 2 }),
        }
    }

    fn asker(&mut self, state: &State) -> String {
        let users: Vec<&String> = state.users.keys().collect();
        if users.is_empty() || self.chance(10) { self.alias() } else { self.pick(&users).clone() }
    }

    pub fn ask(&mut self, state: &State) -> Ask {
        let (user, object) = (self.asker(state), self.object_asked(state, |_| true));
        Ask { user, action: self.pick(Action::ALL), object, app: self.pick(App::ALL) }
    }

    pub fn filter(&mut self, state: &State) -> Filter {
        let within = self.chance(55).then(|| self.object_asked(state, |node| node.kind != Kind::Document));
        Filter {
            user: self.asker(state),
            app: self.pick(App::ALL),
            action: if self.chance(40) { Action::ViewName } else { self.pick(Action::ALL) },
            kinds: if self.chance(35) { self.some(4, |this| this.pick(Kind::ALL)) } else { Vec::new() },
            children_only: within.is_some() && self.chance(50),
            within,
            with_actions: self.chance(25),
            name_contains: if self.chance(20) { format!("E {}", self.rng.u32(1..4)) } else { String::new() },
        }
    }
}

/// Every action in every app, for each of these users and objects.
pub fn every_ask<'a>(
    users: impl IntoIterator<Item = &'a String>,
    objects: impl IntoIterator<Item = &'a String> + Clone,
) -> Vec<Ask> {
    let mut asks = Vec::new();
    for user in users {
        for object in objects.clone() {
            for &app in App::ALL {
                let ask = |&action| Ask { user: user.clone(), action, object: object.clone(), app };
                asks.extend(Action::ALL.iter().map(ask));
            }
        }
    }
    asks
}
