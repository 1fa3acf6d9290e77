//! Compares what was read from Frame.io with one revision.

use std::collections::BTreeSet;

use anyhow::Result;
use jiff::Timestamp;

use super::{
    expected::{Expected, Person, Roles},
    read::{LinkedProject, Resource, Snapshot},
    records::{Member, Project, ShareLink},
    report::{Finding, Matched, Report},
    role::Role,
};
use crate::{
    graph::{Graph, ObjectSlot},
    model::{Kind, Storage},
};

pub fn find(graph: &Graph, storage_id: Option<&str>) -> Option<ObjectSlot> {
    graph.find_object(storage_id?)
}

pub fn compare(snapshot: &Snapshot, graph: &Graph, folders: bool) -> Result<Report> {
    let mut comparison = Comparison {
        graph,
        expected: Expected::new(graph)?,
        report: Report { folders: folders.then(Matched::default), ..Report::default() },
        people: BTreeSet::new(),
        invited: BTreeSet::new(),
        account_administrators: BTreeSet::new(),
        lists_group_members: false,
    };
    comparison.account(&snapshot.members);
    for (id, members) in &snapshot.workspaces {
        let roles = comparison.held(Roles::new(), members, "(workspace)", id);
        for linked in snapshot.linked.iter().filter(|linked| linked.project.workspace_id == *id) {
            comparison.project(linked, &roles);
        }
    }
    comparison.unmatched_projects(snapshot);

    let Comparison { mut report, people, lists_group_members, .. } = comparison;
    if lists_group_members {
        let missing = report.unconfirmed.drain(..).map(|finding| Finding { finding: "less", ..finding });
        report.differences.extend(missing);
    }
    // What was not compared counts as a difference, or a run that could read nothing would find none.
    report.differences.extend(snapshot.unread.iter().cloned());
    for findings in [&mut report.differences, &mut report.unconfirmed] {
        findings.sort_by_cached_key(|row| (row.finding != "more", row.path.clone(), row.user.clone()));
    }
    report.projects.listed = snapshot.linked.len() + snapshot.unlinked.len();
    let matched = people.iter().filter(|person| matches!(person, Person::Matched(_))).count();
    report.users = Matched { matched, listed: people.len() };
    Ok(report)
}

struct Comparison<'g> {
    graph: &'g Graph,
    expected: Expected<'g>,
    report: Report,
    /// Everyone whom Frame.io has listed so far.
    people: BTreeSet<Person>,
    invited: BTreeSet<Person>,
    account_administrators: BTreeSet<Person>,
    /// Whether Frame.io has listed a role that only a group's share explains. Adobe does not say if it does.
    lists_group_members: bool,
}

/// Both sides' roles on a project or folder.
struct Sides {
    object: ObjectSlot,
    held: Roles,
    expected: Roles,
}

impl Sides {
    fn of(&self, person: &Person) -> (&Role, &Role) {
        (self.held.get(person).unwrap_or(&Role::None), self.expected.get(person).unwrap_or(&Role::None))
    }
}

impl Comparison<'_> {
    fn account(&mut self, members: &[Member]) {
        for member in members {
            let (person, role) = self.note_member(member);
            if role.is_administrator() {
                self.note_administrator(&person, &role, "(account)", "");
                self.account_administrators.insert(person);
            }
        }
    }

    /// Adds a list to the roles from above, so the result is the same whether or not the list repeats those.
    fn held(&mut self, mut roles: Roles, members: &[Member], path: &str, id: &str) -> Roles {
        for member in members {
            let (person, role) = self.note_member(member);
            if self.account_administrators.contains(&person) || roles.get(&person) >= Some(&role) {
                continue;
            }
            if role.is_administrator() {
                self.note_administrator(&person, &role, path, id);
            }
            roles.insert(person, role);
        }
        roles
    }

    fn note_member(&mut self, member: &Member) -> (Person, Role) {
        let person = self.expected.person(&member.user);
        self.people.insert(person.clone());
        if member.user.id.is_none() {
            self.invited.insert(person.clone());
        }
        (person, Role::parse(member.role.as_deref()))
    }

    fn note_administrator(&mut self, person: &Person, role: &Role, path: &str, id: &str) {
        let (user, frameio) = (self.expected.label(person), role.to_string());
        self.report.administrators.push(Finding { user, frameio, ..Finding::new("administrator", path, id) });
    }

    fn project(&mut self, linked: &LinkedProject, workspace: &Roles) {
        let Some(project) = find(self.graph, linked.project.adobe_id.as_deref()) else { return };
        self.report.projects.matched += 1;
        let object = self.graph.objects()[project].id.to_string();
        let links = linked.share_links.iter().filter_map(|link| open_link(link, &linked.project));
        self.report.share_links.extend(links.map(|link| Finding { object: object.clone(), ..link }));

        let mut above: Vec<Sides> = Vec::new();
        for resource in &linked.resources {
            above.truncate(resource.depth);
            let parent = above.last();
            let own = find(self.graph, resource.storage_id.as_deref());
            if let (Some(folders), Some(_)) = (&mut self.report.folders, parent) {
                folders.listed += 1;
                folders.matched += usize::from(own.is_some());
            }
            // Enterprise folders only inherit, so one that Sidegate does not know is held to its parent's roles.
            let object = own.or(parent.map(|parent| parent.object)).unwrap_or(project);
            let inherited = parent.map_or(workspace, |parent| &parent.held);
            let inherited = if resource.restricted { Roles::new() } else { inherited.clone() };
            let held = self.held(inherited, &resource.members, &resource.path, &resource.id);
            let sides = Sides { object, held, expected: self.expected.roles(object) };
            for person in sides.held.keys().chain(sides.expected.keys()).collect::<BTreeSet<_>>() {
                // A difference is reported where it starts, and not again on all that is below.
                if parent.is_none_or(|parent| parent.of(person) != sides.of(person)) {
                    self.person(person, &sides, resource, own.is_some());
                }
            }
            above.push(sides);
        }
    }

    fn person(&mut self, person: &Person, sides: &Sides, resource: &Resource, is_matched: bool) {
        let (held, expected) = sides.of(person);
        if held.is_administrator() || self.account_administrators.contains(person) {
            return;
        }
        let own = self.expected.role_without_groups(person, sides.object);
        self.lists_group_members |= own < *held && held == expected;
        let (finding, why) = match held {
            _ if held == expected => return,
            Role::Unknown(_) => ("unknown_role", None),
            _ if *expected == Role::None => ("more", self.expected.why_no_role(person, sides.object)),
            _ if held > expected => ("more", None),
            _ if *held == own => ("unconfirmed", Some("Workfront gives it through a group")),
            _ => ("less", None),
        };
        let invited = self.invited.contains(person).then_some("only invited so far");
        let unmatched = (!is_matched).then_some("compared with its parent, as Sidegate lacks this folder");
        let row = Finding {
            object: self.graph.objects()[sides.object].id.to_string(),
            user: self.expected.label(person),
            frameio: held.to_string(),
            workfront: expected.to_string(),
            note: [why, invited, unmatched].into_iter().flatten().collect::<Vec<_>>().join(", "),
            ..Finding::new(finding, &resource.path, &resource.id)
        };
        if finding == "unconfirmed" { &mut self.report.unconfirmed } else { &mut self.report.differences }
            .push(row);
    }

    /// The projects that only one side has. Frame.io keeps linked projects in a workspace of their own.
    fn unmatched_projects(&mut self, snapshot: &Snapshot) {
        let (graph, mut matched) = (self.graph, BTreeSet::new());
        for project in snapshot.linked.iter().map(|linked| &linked.project).chain(&snapshot.unlinked) {
            if let Some(object) = find(graph, project.adobe_id.as_deref()) {
                matched.extend(graph.container(object));
            } else if snapshot.workspaces.contains_key(&project.workspace_id) {
                let note = project
                    .adobe_id
                    .as_ref()
                    .map_or("it has no adobe_id".into(), |id| format!("no object has the alias {id}"));
                self.report
                    .differences
                    .push(Finding { note, ..Finding::new("not_in_sidegate", &project.name, &project.id) });
            }
        }
        let objects = graph.objects();
        for slot in objects.slots().filter(|slot| !matched.contains(slot)) {
            let node = &objects[slot];
            if (node.kind, node.storage) == (Kind::Project, Storage::Enterprise) {
                let has_alias = graph.object_aliases(slot).next().is_some();
                let note =
                    if has_alias { "missing, or closed to this credential" } else { "it has no storage id" };
                let row = Finding::new("not_in_frameio", &objects.details(slot).name, "");
                self.report.differences.push(Finding {
                    object: node.id.to_string(),
                    note: note.into(),
                    ..row
                });
            }
        }
    }
}

/// `None` if the link is switched off or has expired.
fn open_link(link: &ShareLink, project: &Project) -> Option<Finding> {
    let expiry = link.expiration.as_deref();
    if !link.enabled
        || expiry.and_then(|text| text.parse().ok()).is_some_and(|at: Timestamp| at < Timestamp::now())
    {
        return None;
    }
    let note = format!(
        "{:?}, {} passphrase, {}",
        link.name.as_deref().unwrap_or_default(),
        if link.passphrase.is_some() { "with a" } else { "no" },
        expiry.map_or("never expires".to_owned(), |at| format!("expires {at}")),
    );
    let finding = if link.access == "secure" { "secure_link" } else { "public_link" };
    let frameio = if link.downloading_enabled { "download" } else { "view" }.to_owned();
    Some(Finding { frameio, note, ..Finding::new(finding, &project.name, &link.id) })
}
