//! Random updates over so few ids that they are deleted and used again, as other kinds too.

use fastrand::Rng;
use sidegate::{graph::Graph, model::*};

pub const OBJECTS: [&str; 12] = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"];
pub const PRINCIPALS: [&str; 8] = ["u1", "u2", "u3", "u4", "x", "g1", "g2", "g3"];
const LEVELS: [&str; 7] = ["l1", "l2", "l1", "standard", "light", "external", "system-administrator"];

pub struct Random(pub Rng);

impl Random {
    /// Applies this many updates that the state accepts, and returns them.
    pub fn advance(&mut self, graph: &mut Graph, count: usize) -> Vec<Update> {
        let mut updates = Vec::new();
        while updates.len() < count {
            let (update, mut draft) = (self.update(graph), graph.clone());
            if draft.apply(&update).is_ok() {
                *graph = draft;
                updates.push(update);
            }
        }
        updates
    }

    /// Adds a tree of this many objects with shares, cut-offs and lists in it, and users on random levels.
    pub fn plant(&mut self, graph: &mut Graph, count: usize) {
        let levels = [self.level(), self.level(), self.level()].map(Update::PutAccessLevel);
        levels.iter().for_each(|level| try_apply(graph, level));
        let mut ids: Vec<String> = OBJECTS.map(String::from).into();
        ids.retain(|id| graph.find_object(id).is_some());
        for n in 0..count {
            use Kind::*;
            let kind = match n {
                0..3 => [Portfolio, Program, Project][n],
                _ => self
                    .pick(&[Project, Task, Task, Task, Issue, Folder, Folder, Document, Document, Document]),
            };
            let fits =
                |id: &&String| kind.fits_under(graph.find_object(id).map(|it| graph.objects()[it].kind));
            let parent = self.0.choice(ids.iter().filter(fits).collect::<Vec<_>>()).cloned();
            let storage = if self.one_in(6) { Storage::Legacy } else { Storage::Enterprise };
            let id = format!("planted-{n}");
            let object = Object {
                id: id.clone(),
                kind,
                name: String::new(),
                parent,
                storage: kind.is_container().then_some(storage),
                inheritance_off: !kind.is_content() && self.one_in(8),
                system_wide: false,
                system_generated: false,
            };
            try_apply(graph, &Update::PutObject(object));
            if graph.find_object(&id).is_none() {
                continue;
            }
            for _ in 0..self.0.usize(..3) {
                try_apply(graph, &Update::Share { object: id.clone(), grant: self.grant() });
            }
            if self.one_in(7) {
                let list = self.inherited(graph, id.clone());
                try_apply(graph, &list);
            }
            ids.push(id);
        }
    }

    /// Mostly entries that come from shares above the object, as a real list has.
    fn inherited(&mut self, graph: &Graph, object: String) -> Update {
        let above = graph.find_object(&object).into_iter().flat_map(|slot| graph.lineage(slot).skip(1));
        let sources: Vec<_> = above
            .flat_map(|(slot, node)| {
                graph.grants(slot).into_iter().map(|it| (it.principal, node.id.to_string()))
            })
            .collect();
        let entries =
            (0..self.0.usize(..4)).map(|_| match self.0.choice(&sources).filter(|_| !self.one_in(3)) {
                Some((principal, from)) => InheritedShare {
                    grant: Grant { principal: principal.clone(), ..self.grant() },
                    from: Some(from.clone()),
                },
                None => {
                    InheritedShare { grant: self.grant(), from: self.one_in(3).then(|| self.id(&OBJECTS)) }
                }
            });
        let entries = entries.collect();
        Update::SetInherited { object, shares: (!self.one_in(5)).then_some(entries) }
    }

    /// Deletes an object or a principal, and then puts back most of the state, a little altered.
    pub fn rebuild(&mut self, graph: &mut Graph) -> Vec<Update> {
        let earlier: Vec<Update> = std::sync::Arc::new(graph.clone()).export().collect();
        let mut updates =
            vec![Update::DeleteObject(self.id(&OBJECTS)), Update::DeleteGroup(self.id(&PRINCIPALS[5..]))];
        for mut update in earlier {
            if let Update::PutObject(object) = &mut update {
                object.storage = object.storage.filter(|_| object.kind.is_container());
                match self.0.u8(..12) {
                    0 => object.kind = self.pick(Kind::ALL),
                    1 | 2 => object.storage = Some(self.pick(Storage::ALL)),
                    _ => {}
                }
            }
            if !self.one_in(15) {
                updates.push(update);
            }
        }
        updates.retain(|update| {
            let mut draft = graph.clone();
            draft.apply(update).map(|_| *graph = draft).is_ok()
        });
        updates
    }

    fn update(&mut self, graph: &Graph) -> Update {
        let (object, other) = (self.id(&OBJECTS), self.id(&OBJECTS));
        match self.0.u8(..106) {
            0..45 => {
                let known = graph.objects().find(&object).map(|slot| graph.objects()[slot].kind);
                let likely =
                    [Kind::Project, Kind::Task, Kind::Task, Kind::Document, Kind::Document, Kind::Folder];
                let kinds = if self.one_in(3) { Kind::ALL } else { &likely };
                let kind = known.unwrap_or(self.pick(kinds));
                Update::PutObject(Object {
                    name: object.to_uppercase(),
                    id: object,
                    kind,
                    parent: (!self.one_in(8)).then_some(other),
                    storage: (kind.is_container() || self.one_in(6)).then(|| self.pick(Storage::ALL)),
                    inheritance_off: self.one_in(6),
                    system_wide: self.one_in(8),
                    system_generated: false,
                })
            }
            45..57 => Update::MoveObject { id: object, parent: Some(other) },
            57..69 => Update::Share { object, grant: self.grant() },
            69 => Update::SetShares { object, grants: vec![self.grant()] },
            70 => Update::Unshare { object, principal: self.id(&PRINCIPALS), descendants: self.0.bool() },
            71..77 => Update::PutUser(User {
                id: self.id(&PRINCIPALS[..5]),
                name: String::new(),
                aliases: Vec::new(),
                access_level: self.id(&LEVELS),
                groups: self.ids(&PRINCIPALS[4..]),
                deactivated: self.one_in(10),
            }),
            77..81 => Update::PutGroup(Group {
                id: self.id(&PRINCIPALS[4..]),
                name: String::new(),
                kind: self.pick(GroupKind::ALL),
                parent: self.ids(&PRINCIPALS[4..]).pop(),
            }),
            81..84 => Update::PutAccessLevel(self.level()),
            84..96 => Update::PutApproval(Approval {
                id: self.id(&["p1", "p2", "p3"]),
                document: object,
                approvers: self.ids(&PRINCIPALS),
                reviewers: self.ids(&PRINCIPALS),
            }),
            100.. => self.inherited(graph, object),
            96 | 97 => Update::SetEnvironment(self.pick(StorageMode::ALL)),
            _ => match self.0.u8(..6) {
                0 => Update::DeleteUser(self.id(&PRINCIPALS)),
                1 => Update::DeleteGroup(self.id(&PRINCIPALS)),
                2 => Update::DeleteApproval(self.id(&["p1", "p2", "p3"])),
                3 => Update::DeleteAccessLevel(self.id(&LEVELS)),
                4 => Update::RenameObject { id: object, name: other },
                _ => Update::DeleteObject(object),
            },
        }
    }

    fn level(&mut self) -> AccessLevel {
        let mut access = || Some(self.pick(Access::ALL));
        let settings = Settings {
            portfolios: access(),
            programs: access(),
            projects: access(),
            templates: access(),
            tasks: access(),
            issues: access(),
            documents: access(),
        };
        AccessLevel {
            id: self.id(&LEVELS[..2]),
            name: String::new(),
            license: self.pick(License::ALL),
            admin: self.one_in(8),
            settings,
            never_inherit_documents: self.one_in(3),
            withheld: (0..self.0.usize(..3))
                .map(|_| {
                    (self.pick(Kind::ALL), Action::ALL.iter().copied().filter(|_| self.one_in(3)).collect())
                })
                .collect(),
        }
    }

    fn grant(&mut self) -> Grant {
        let withheld = [Action::Download, Action::Share, Action::Delete, Action::AddDocument];
        Grant {
            principal: self.id(&PRINCIPALS),
            level: self.pick(Level::ALL),
            withheld: withheld.into_iter().filter(|_| self.one_in(6)).collect(),
        }
    }

    fn pick<T: Copy>(&mut self, among: &[T]) -> T {
        among[self.0.usize(..among.len())]
    }

    fn id(&mut self, among: &[&str]) -> String {
        self.pick(among).to_owned()
    }

    fn ids(&mut self, among: &[&str]) -> Vec<String> {
        (0..self.0.usize(..3)).map(|_| self.id(among)).collect()
    }

    fn one_in(&mut self, n: u8) -> bool {
        self.0.u8(..n) == 0
    }
}

/// A refused update changes nothing.
fn try_apply(graph: &mut Graph, update: &Update) {
    let mut draft = graph.clone();
    if draft.apply(update).is_ok() {
        *graph = draft;
    }
}
