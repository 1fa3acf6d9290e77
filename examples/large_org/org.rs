//! A made-up organisation of a million objects, the same for the same seed.
#![allow(dead_code, reason = "the example and each benchmark use a part")]
#![allow(clippy::indexing_slicing, reason = "every index was made here")]

use std::ops::Range;

use fastrand::Rng;
use sidegate::model::{
    ActionSet, Approval, Grant, Group, GroupKind, Kind, Level, Object, Storage, Update, User,
};

pub struct Org {
    /// Parents come before their children.
    pub objects: Vec<Item>,
    /// The groups, parents first, and then the users. The first user is an administrator.
    pub principals: Vec<Member>,
    pub groups: Range<usize>,
    pub users: Range<usize>,
    /// A principal's index and a level.
    shares: Vec<(usize, Level)>,
    /// A document's index and its approver's and reviewer's.
    approvals: Vec<(usize, usize, usize)>,
    random: Rng,
}

pub struct Item {
    id: u128,
    pub kind: Kind,
    pub parent: Option<usize>,
    pub storage: Storage,
    pub inheritance_off: bool,
    shares: Range<usize>,
}

pub struct Member {
    id: u128,
    /// A user's groups, or a group's parent.
    pub member_of: Vec<usize>,
    access_level: &'static str,
}

impl Item {
    pub fn id(&self) -> String {
        format!("{:032x}", self.id)
    }

    /// Only enterprise containers and content have one.
    pub fn storage_urn(&self) -> Option<String> {
        let id = format!("{:032x}", self.id.reverse_bits());
        let uuid = [&id[..8], &id[8..12], &id[12..16], &id[16..20], &id[20..]].join("-");
        (self.storage == Storage::Enterprise && !self.kind.is_work_item())
            .then(|| format!("urn:aaid:sc:US:{uuid}"))
    }
}

impl Member {
    pub fn id(&self) -> String {
        format!("{:032x}", self.id)
    }
}

impl Org {
    /// At scale 1: 50 portfolios, 200 programs, 5,000 projects of 200 objects, 20,000 users, 1,000 groups.
    pub fn new(seed: u64, scale: f64) -> Self {
        let scaled = |count: f64| (count * scale).round().max(1.0) as usize;
        let groups = 0..scaled(1_000.0);
        let users = groups.end..groups.end + scaled(20_000.0);
        let (objects, principals, shares, approvals) = Default::default();
        let mut org =
            Self { objects, principals, groups, users, shares, approvals, random: Rng::with_seed(seed) };
        org.add_principals();
        let (programs, projects) = (scaled(200.0), scaled(5_000.0));
        let (mut portfolio, mut program) = (0, 0);
        for project in 0..projects {
            if project % projects.div_ceil(programs) == 0 {
                if project / projects.div_ceil(programs) % 4 == 0 {
                    portfolio = org.add(Kind::Portfolio, None, Storage::Enterprise, 3, 0);
                }
                program = org.add(Kind::Program, Some(portfolio), Storage::Enterprise, 0, 1);
            }
            org.add_project(program, if project % 5 == 4 { Storage::Legacy } else { Storage::Enterprise });
        }
        org
    }

    pub fn shares_on(&self, object: usize) -> &[(usize, Level)] {
        &self.shares[self.objects[object].shares.clone()]
    }

    /// The object and its ancestors.
    pub fn lineage(&self, object: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(object), |&below| self.objects[below].parent)
    }

    /// Updates that build the organisation when applied in order.
    pub fn updates(&self) -> impl Iterator<Item = Update> {
        let principals = (0..self.principals.len()).map(|index| self.put_principal(index));
        let objects = (0..self.objects.len()).flat_map(move |index| {
            let shares = self
                .shares_on(index)
                .iter()
                .map(move |&(principal, level)| self.share(index, principal, level));
            [self.put_object(index)].into_iter().chain(shares)
        });
        let approvals = self.approvals.iter().map(|&(document, approver, reviewer)| {
            Update::PutApproval(Approval {
                id: format!("{:032x}", !self.objects[document].id),
                document: self.objects[document].id(),
                approvers: vec![self.principals[approver].id()],
                reviewers: vec![self.principals[reviewer].id()],
            })
        });
        principals.chain(objects).chain(approvals)
    }

    /// Updates that give each object its storage URN as an alias.
    pub fn aliases(&self) -> impl Iterator<Item = Update> {
        let alias =
            |item: &Item| Some(Update::SetAliases { aliases: vec![item.storage_urn()?], object: item.id() });
        self.objects.iter().filter_map(alias)
    }

    pub fn share(&self, object: usize, principal: usize, level: Level) -> Update {
        let grant =
            Grant { principal: self.principals[principal].id(), level, withheld: ActionSet::default() };
        Update::Share { object: self.objects[object].id(), grant }
    }

    fn put_principal(&self, index: usize) -> Update {
        let member = &self.principals[index];
        let mut groups: Vec<String> =
            member.member_of.iter().map(|&group| self.principals[group].id()).collect();
        if self.groups.contains(&index) {
            let name = format!("Group number {index:07}");
            return Update::PutGroup(Group {
                id: member.id(),
                name,
                kind: GroupKind::Group,
                parent: groups.pop(),
            });
        }
        Update::PutUser(User {
            id: member.id(),
            name: format!("Person number {index:06}"),
            aliases: vec![format!("person{index}@studio.example")],
            access_level: member.access_level.to_owned(),
            groups,
            deactivated: false,
        })
    }

    fn put_object(&self, index: usize) -> Update {
        let item = &self.objects[index];
        let parent = item.parent.map(|parent| &self.objects[parent]);
        let on_enterprise_item =
            parent.is_some_and(|parent| parent.kind.is_work_item() && parent.storage == Storage::Enterprise);
        Update::PutObject(Object {
            id: item.id(),
            kind: item.kind,
            name: format!("{:-<10}{index:010}", item.kind),
            parent: parent.map(Item::id),
            storage: item.kind.is_container().then_some(item.storage),
            inheritance_off: item.inheritance_off,
            system_wide: false,
            system_generated: item.kind == Kind::Folder && on_enterprise_item,
        })
    }

    fn add_principals(&mut self) {
        for index in 0..self.users.end {
            let member_of = match index {
                _ if self.users.contains(&index) => self.pick(4, self.groups.clone()),
                1.. if self.random.f64() < 0.3 => self.pick(1, 0..index),
                _ => Vec::new(),
            };
            let access_level = match self.random.u32(..1_000) {
                _ if index == self.users.start => "system-administrator",
                0 => "system-administrator",
                1..20 => "external",
                20..100 => "contributor",
                100..200 => "light",
                _ => "standard",
            };
            self.principals.push(Member { id: self.random.u128(..), member_of, access_level });
        }
    }

    fn add_project(&mut self, program: usize, storage: Storage) {
        let project = self.add(Kind::Project, Some(program), storage, 8, 2);
        let first_item = project + 1;
        for made in 0..50 {
            let under_task = made > 0 && self.random.bool();
            let parent = if under_task { first_item + self.random.usize(..made.min(40)) } else { project };
            let users = self.random.usize(0..=2);
            let item =
                self.add(if made < 40 { Kind::Task } else { Kind::Issue }, Some(parent), storage, users, 0);
            self.objects[item].inheritance_off = self.random.f64() < 0.02;
        }
        let first_folder = self.objects.len();
        for parent in self.pick(30, first_item..first_folder).into_iter().chain([project; 2]) {
            self.add(Kind::Folder, Some(parent), storage, 0, 0);
        }
        for parent in self.pick(3, first_folder..self.objects.len()) {
            self.add(Kind::Folder, Some(parent), storage, 0, 0);
        }
        let folders = first_folder..self.objects.len();
        for _ in 0..114 {
            let folder = self.random.usize(folders.clone());
            let document = self.add(Kind::Document, Some(folder), storage, 0, 0);
            if self.random.f64() < 0.02 {
                let (approver, reviewer) =
                    (self.random.usize(self.users.clone()), self.random.usize(self.users.clone()));
                self.approvals.push((document, approver, reviewer));
            }
        }
    }

    /// Adds an object that is shared with this many users and groups.
    fn add(
        &mut self,
        kind: Kind,
        parent: Option<usize>,
        storage: Storage,
        users: usize,
        groups: usize,
    ) -> usize {
        let first_share = self.shares.len();
        for principal in
            [self.pick(users, self.users.clone()), self.pick(groups, self.groups.clone())].concat()
        {
            let level = match self.random.u8(..3) {
                0 => Level::Manage,
                1 if kind.takes_contributions() => Level::Contribute,
                _ => Level::View,
            };
            self.shares.push((principal, level));
        }
        let (id, shares) = (self.random.u128(..), first_share..self.shares.len());
        self.objects.push(Item { id, kind, parent, storage, inheritance_off: false, shares });
        self.objects.len() - 1
    }

    /// Different indexes from a range, or all of it if it is too short.
    fn pick(&mut self, count: usize, from: Range<usize>) -> Vec<usize> {
        let mut picked = Vec::new();
        while picked.len() < count.min(from.len()) {
            let index = self.random.usize(from.clone());
            if !picked.contains(&index) {
                picked.push(index);
            }
        }
        picked
    }
}
