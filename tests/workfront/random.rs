//! Seeded random tenants: after a sync, and after each of a run of changes, every Check equals the hidden truth.
//!
//! `WORKFRONT_SEEDS=10..50` runs more. An even seed and the next have each unconfirmed point the opposite way.

use fastrand::Rng;
use serde_json::json;
use sidegate::{
    model::{Action, App},
    wire::{Word, pb},
};

use crate::{
    rig::{NEVER, Rig, Running, container, object, pause, updates, user},
    support::PATIENCE,
    tenant::{Data, NEVER_INHERIT, Row, Unconfirmed},
};

const CHANGES: usize = 12;
const ACTIONS: [&str; 12] = [
    "view",
    "download",
    "add_document",
    "contribute",
    "edit",
    "delete",
    "share",
    "comment",
    "move",
    "view_name",
    "view_thumbnail",
    "approve",
];
const LEVELS: [&str; 8] =
    ["standard", "system-administrator", "work", "light", "contributor", "external", "guarded", "limited"];
const USERS: [&str; 7] = ["u0", "u1", "u2", "u3", "u4", "u5", "owner"];

struct Generator<'a> {
    random: &'a mut Rng,
    data: &'a mut Data,
}

/// A folder shows its shares only through a document, so one that gets any keeps `<folder>-pin` in it.
fn is_pin(id: &str) -> bool {
    id.ends_with("-pin")
}

impl Generator<'_> {
    fn apply(&mut self, update: serde_json::Value) {
        updates(json!([update])).into_iter().for_each(|update| self.data.apply(update));
    }

    fn pick(&mut self, fits: impl Fn(&Data, &str, &Row) -> bool) -> Option<String> {
        let mut ids: Vec<&String> =
            self.data.rows.iter().filter(|(id, row)| fits(self.data, id, row)).map(|(id, _)| id).collect();
        ids.sort();
        self.random.choice(ids).cloned()
    }

    fn groups(&self) -> Vec<&'static str> {
        let company = (!self.data.unconfirmed.company_rules_are_hidden).then_some("firm");
        ["g0", "g1", "team", "role0", "role1"].into_iter().chain(company).collect()
    }

    fn put_user(&mut self, id: &str) {
        let level = if self.random.bool() { "standard" } else { self.random.choice(LEVELS).unwrap() };
        let groups: Vec<&str> =
            self.groups().into_iter().filter(|_| id != "owner" && self.random.u8(..3) == 0).collect();
        self.apply(user(id, level, &groups));
    }

    fn build(&mut self) {
        self.data.put_level("guarded", "F", "PORT PRGM PROJ TASK OPTASK DOCU");
        self.data.set("level-guarded", "accessRestrictions", json!([NEVER_INHERIT]));
        self.data.put_level(
            "limited",
            "F",
            "PROJ:DELETE:SHARE:VIEW_COST_RATES TASK:EDIT OPTASK:LIMITED_EDIT DOCU:DELETE:DOWNLOAD",
        );
        let above = if self.data.unconfirmed.group_parent_is_hidden { "" } else { "g0" };
        let kinds = [
            ("g0", "GROUP", ""),
            ("g1", "GROUP", above),
            ("team", "TEAM", ""),
            ("role0", "ROLE", ""),
            ("role1", "ROLE", ""),
            ("firm", "COMPANY", ""),
        ];
        for (id, kind, parent) in kinds {
            self.apply(
                json!({"putGroup": {"id": id, "kind": format!("GROUP_KIND_{kind}"), "parent": parent}}),
            );
        }
        USERS.into_iter().for_each(|id| self.put_user(id));
        for (id, kind, parent, storage) in [
            ("old", "PORTFOLIO", "", "LEGACY"),
            ("new", "PORTFOLIO", "", "ENTERPRISE"),
            ("program", "PROGRAM", "old", "LEGACY"),
            ("p0", "PROJECT", "program", "LEGACY"),
            ("p1", "PROJECT", "new", "LEGACY"),
            ("p2", "PROJECT", "program", "ENTERPRISE"),
            ("p3", "PROJECT", "", "ENTERPRISE"),
            ("template", "TEMPLATE", "", "LEGACY"),
        ] {
            self.apply(container(id, kind, parent, storage));
        }
        self.apply(object("step", "TEMPLATE_TASK", "template"));
        self.apply(object("p2-files", "FOLDER", "p2"));
        for _ in 0..40 {
            self.create();
        }
        for _ in 0..35 {
            self.share();
        }
        for _ in 0..10 {
            self.restrict();
        }
    }

    /// Makes one change, and returns the record that it was made on.
    fn change(&mut self) -> Option<String> {
        match self.random.u8(..20) {
            0..5 => self.share(),
            5..9 => {
                let id = self.pick(|_, _, row| !row.rules.is_empty())?;
                let rules = &mut self.data.edit(&id).rules;
                rules.remove(self.random.usize(..rules.len()));
                Some(id)
            }
            9..12 => self.restrict(),
            12..15 => self.relocate(),
            15..17 => self.create(),
            17 => {
                let id = self.pick(|_, id, row| {
                    !is_pin(id) && (row.is_content() || matches!(row.code, "TASK" | "OPTASK"))
                })?;
                Some(id).filter(|id| id != "p2-files").map(|id| format!("-{id}"))
            }
            18 => {
                self.apply(container("old", "PORTFOLIO", "", "ENTERPRISE"));
                Some("old".to_owned())
            }
            _ => {
                let id = self.random.choice(USERS)?;
                self.put_user(id);
                Some(id.to_owned())
            }
        }
    }

    fn create(&mut self) -> Option<String> {
        let kind = self
            .random
            .choice(["TASK", "TASK", "ISSUE", "FOLDER", "FOLDER", "DOCUMENT", "DOCUMENT", "DOCUMENT"])?;
        let is_in_folder = self.random.bool();
        let parent = self.pick(|_, _, row| match kind {
            "TASK" | "ISSUE" => matches!(row.code, "PROJ" | "TASK"),
            _ if is_in_folder => row.code == "DOCFDR",
            _ => row.is_container() || matches!(row.code, "TASK" | "OPTASK" | "TTSK"),
        })?;
        let id = format!("{}-{:06x}", kind.to_lowercase(), self.random.u32(..1 << 24));
        self.apply(object(&id, kind, &parent));
        if self.data.is_enterprise(&id) {
            return Some(id);
        }
        if kind == "FOLDER" && self.random.u8(..3) > 0 {
            self.apply(object(&format!("{id}-pin"), "DOCUMENT", &id));
        } else if kind == "DOCUMENT" {
            // A task's document may be shown in a folder of the project, and one in a folder in a second.
            let anchor = self.data.anchor(&id).0.to_owned();
            let also_in = self.pick(|data, other, row| {
                let its_anchor = data.anchor(other).0;
                let fits = if its_anchor == anchor {
                    is_in_folder && other != parent
                } else {
                    data.lineage(&anchor).any(|(above, row)| above == its_anchor && row.code == "PROJ")
                };
                row.code == "DOCFDR" && fits
            });
            let row = self.data.edit(&id);
            row.also_in.extend(also_in.filter(|_| self.random.bool()));
            row.owner = (self.random.u8(..3) == 0).then(|| "owner".to_owned());
        }
        Some(id)
    }

    fn pick_shareable(&mut self) -> Option<String> {
        self.pick(|data, id, row| match row.code {
            "DOCFDR" => data.rows.contains_key(&format!("{id}-pin")),
            "DOCU" => !is_pin(id) && !data.is_enterprise(id),
            code => row.is_container() || matches!(code, "TASK" | "OPTASK"),
        })
    }

    fn share(&mut self) -> Option<String> {
        let id = self.pick_shareable()?;
        let accessor = self.random.choice([&USERS[..6], &self.groups()].concat())?;
        let takes_contributions = matches!(self.data.rows[&id].code, "PROJ" | "TASK" | "OPTASK");
        let actions = ["VIEW", "DELETE", "EDIT", "VIEW", "LIMITED_EDIT"];
        let action = actions[self.random.usize(..if takes_contributions { 5 } else { 4 })];
        let forbidden: Vec<&str> = ["DOWNLOAD", "SHARE", "ADD_DOCUMENTS", "EDIT_COST_RATES"]
            .into_iter()
            .filter(|_| self.random.u8(..6) == 0)
            .collect();
        // Legacy work keeps an accessor's earlier rules, so that they add up.
        if !takes_contributions || self.data.is_enterprise(&id) {
            self.data.edit(&id).rules.retain(|rule| rule.accessor != accessor);
        }
        self.data.add_rule(&id, accessor, action, &forbidden);
        Some(id)
    }

    /// Turns inheritance off or on, or makes an object lack one of the rules above it.
    fn restrict(&mut self) -> Option<String> {
        let id = self.pick_shareable()?;
        let inherited = self.data.reaching(&id).into_iter().filter(|(holder, _)| *holder != id);
        let accessor =
            self.random.choice(inherited.map(|(_, rule)| rule.accessor.clone()).collect::<Vec<_>>());
        let is_in_folder = self.data.lineage(&id).any(|(_, row)| row.code == "DOCFDR");
        let row = self.data.edit(&id);
        match accessor.filter(|_| !is_in_folder && self.random.bool()) {
            Some(accessor) => row.lacks.push(accessor),
            None => row.inheritance_off ^= true,
        }
        Some(id)
    }

    fn relocate(&mut self) -> Option<String> {
        let id = self.pick(|data, id, row| {
            let is_below = |folder: &String| data.lineage(folder).any(|(above, _)| above == id);
            let shows_others = data.rows.values().flat_map(|row| &row.also_in).any(is_below);
            let can_move = row.is_content() || matches!(row.code, "PROJ" | "TASK" | "OPTASK");
            can_move && !is_pin(id) && id != "p2-files" && !shows_others
        })?;
        let code = self.data.rows[&id].code;
        let parent = self.pick(|data, other, row| {
            let has_same_storage = data.is_enterprise(other) == data.is_enterprise(&id);
            let fits = match code {
                "PROJ" => matches!(row.code, "PORT" | "PRGM"),
                "TASK" | "OPTASK" => matches!(row.code, "PROJ" | "TASK") && has_same_storage,
                _ => matches!(row.code, "PROJ" | "TASK" | "OPTASK" | "DOCFDR") && has_same_storage,
            };
            fits && data.lineage(other).all(|(above, _)| above != id)
        })?;
        let row = self.data.edit(&id);
        (row.parent, row.lacks, row.also_in) = (Some(parent), Vec::new(), Vec::new());
        Some(id)
    }
}

/// `[user, action, object, app]`
type Question<'a> = [&'a str; 4];

fn questions<'a>(objects: &'a [String], actions: &'a [&str], apps: &'a [&str]) -> Vec<Question<'a>> {
    let of_object = |id: &'a String| {
        USERS.iter().flat_map(move |user| {
            actions
                .iter()
                .flat_map(move |action| apps.iter().map(move |app| [*user, *action, id.as_str(), *app]))
        })
    };
    objects.iter().flat_map(of_object).collect()
}

fn objects(rig: &Rig) -> Vec<String> {
    let is_object =
        |row: &Row| row.is_container() || row.is_content() || matches!(row.code, "TASK" | "OPTASK" | "TTSK");
    rig.tenant.world().data.rows.iter().filter(|(_, row)| is_object(row)).map(|(id, _)| id.clone()).collect()
}

fn truth(rig: &Rig, questions: &[Question<'_>]) -> Vec<bool> {
    let data = &rig.tenant.world().data;
    questions.iter().map(|&[user, action, id, app]| data.allows(user, action, id, app)).collect()
}

fn answers(rig: &Rig, questions: &[Question<'_>]) -> Vec<bool> {
    let item = |&[user, action, object, app]: &Question<'_>| pb::CheckItem {
        user: user.into(),
        action: action.parse::<Action>().unwrap().number(),
        object: object.into(),
        app: app.parse::<App>().unwrap().number(),
    };
    let ask = |batch: &[Question<'_>]| {
        let request = pb::CheckRequest { checks: batch.iter().map(item).collect(), ..Default::default() };
        rig.tenant
            .block_on(async { rig.server.authorization().check(request).await })
            .unwrap()
            .into_inner()
            .decisions
    };
    questions.chunks(10_000).flat_map(ask).map(|decision| decision.allowed()).collect()
}

/// Fires only the events that Workfront offers: a folder has none, but the documents in it do.
fn announce(rig: &Rig, connector: &Running, id: &str) {
    let named: Vec<(&str, String)> = {
        let data = &rig.tenant.world().data;
        let is_in_it = |folder: &String| data.lineage(folder).any(|(above, _)| above == id);
        let documents = data
            .rows
            .iter()
            .filter(|(_, row)| row.code == "DOCU" && row.parent.iter().chain(&row.also_in).any(is_in_it));
        match data.rows[id].code {
            "DOCFDR" => documents.map(|(id, _)| ("DOCU", id.clone())).collect(),
            code => vec![(code, id.to_owned())],
        }
    };
    named.iter().for_each(|(code, id)| rig.announce(connector, "UPDATE", code, id));
}

fn run(seed: u64) {
    let (mut switches, random) = (Rng::with_seed(seed / 2), &mut Rng::with_seed(seed));
    let mut data = Data::new([]);
    data.unconfirmed = Unconfirmed::from_fn(|| switches.bool() ^ (seed % 2 == 1));
    let open = data.unconfirmed;
    Generator { random, data: &mut data }.build();
    let rig = Rig::with(data);
    let mut mapping = format!("owner_manages: {}\n", open.owners_manage);
    if open.codes_have_no_labels {
        mapping += &format!("licenses: {{T: work}}\nnever_inherit_restrictions: [{NEVER_INHERIT}]\n");
    }
    let flags = ["--mapping", &rig.file("mapping.yaml", mapping)];
    let connector = rig.follow("300ms", NEVER, &flags);

    let mut changed = "the first sync".to_owned();
    for step in 0..=CHANGES {
        let mut ids = objects(&rig);
        let (actions, apps) = match step {
            0 | CHANGES => (&ACTIONS[..], &["workfront", "frame_io", "creative_cloud"][..]),
            _ => (&ACTIONS[..7], &["workfront", "frame_io"][..]),
        };
        let before = truth(&rig, &questions(&ids, actions, apps));
        if step > 0 {
            changed =
                std::iter::repeat_with(|| Generator { random, data: &mut rig.tenant.world().data }.change())
                    .flatten()
                    .next()
                    .unwrap();
            match changed.strip_prefix('-') {
                Some(deleted) => {
                    let code = rig.tenant.world().data.rows[deleted].code;
                    rig.edit(|data| data.delete(deleted));
                    if code != "DOCFDR" {
                        rig.announce(&connector, "DELETE", code, deleted);
                    }
                }
                None => announce(&rig, &connector, &changed),
            }
            let created: Vec<String> = objects(&rig).into_iter().filter(|id| !ids.contains(id)).collect();
            ids.extend(created);
        }
        let questions = questions(&ids, actions, apps);
        let (after, began) = (truth(&rig, &questions), std::time::Instant::now());
        let context = format!("seed {seed}, step {step}, after {changed}, with {open:?}");
        loop {
            let wrong =
                answers(&rig, &questions).into_iter().enumerate().filter(|&(n, answer)| answer != after[n]);
            let wrong: Vec<(usize, bool)> = wrong.collect();
            // On the way, nothing is allowed that was denied before and is denied after.
            if let Some(&(n, _)) = wrong.iter().find(|&&(n, allowed)| allowed && before.get(n) != Some(&true))
            {
                panic!("wrongly allowed: {:?}; {context}", questions[n]);
            }
            let problem = match wrong.first() {
                Some(&(n, allowed)) => {
                    format!("{:?} is {allowed}, and {} more are wrong", questions[n], wrong.len() - 1)
                }
                None => match rig.verify(&flags) {
                    ran if ran.code == 0 => break,
                    ran => ran.stdout,
                },
            };
            assert!(step > 0 && began.elapsed() < PATIENCE / 4, "{problem}; {context}");
            pause::<()>();
        }
    }
    assert!(!connector.log().contains("Replace"), "seed {seed}: a write was refused");
}

#[test]
fn every_check_equals_the_hidden_truth() {
    let seeds = std::env::var("WORKFRONT_SEEDS").unwrap_or("0..2".to_owned());
    let (first, end) = seeds.split_once("..").unwrap();
    (first.parse().unwrap()..end.parse().unwrap()).for_each(run);
}
