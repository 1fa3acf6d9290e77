//! Order does not matter among puts and shares, and reordering changes nothing that was right.

use fastrand::Rng;
use sidegate::{
    files::{self, Text},
    graph::Graph,
    model::{Error, Update},
};

use crate::{parse, state};

fn as_written(lines: &[String]) -> Vec<Update> {
    lines.iter().map(|line| parse("a.yaml", line).unwrap().as_slice()[0].clone()).collect()
}

fn state_of(yaml: &str) -> Result<Vec<Update>, Error> {
    let updates = parse("a.yaml", yaml).unwrap();
    state(updates.as_slice()).map_err(|error| updates.locate(error))
}

#[test]
fn any_order_across_files_gives_the_same_state() {
    let mut lines = [
        "set_environment: {storage_mode: enterprise-only}",
        "put_access_level: {id: custom, license: light}",
        "put_group: {id: all, kind: group}",
        "put_group: {id: crew, kind: team, parent: all}",
        "put_user: {id: lou, access_level: light}",
        "put_user: {id: kim, access_level: custom, groups: [crew], aliases: [LOU]}",
        "put_object: {id: slate, kind: portfolio}",
        "put_object: {id: film, kind: project, parent: slate}",
        "put_object: {id: cut, kind: task, parent: film}",
        "put_object: {id: real, kind: folder, parent: cut, system_generated: true}",
        "put_object: {id: reel, kind: document, parent: cut}",
        "share: {object: cut, principal: kim, level: view}",
        "set_shares: {object: film, grants: [{principal: all, level: manage}]}",
        "set_aliases: {object: reel, aliases: ['urn:reel']}",
        "set_inherited: {object: cut, shares: [{principal: all, level: view, from: film}]}",
        "put_approval: {id: sign-off, document: reel, approvers: [lou], reviewers: [crew]}",
    ]
    .map(|line| format!("- {line}\n"));
    let expected = state(&as_written(&lines)).unwrap();
    for seed in 0..100 {
        Rng::with_seed(seed).shuffle(&mut lines);
        let mut updates =
            files::parse(lines.chunks(5).map(|part| Text::decode("a.yaml", part.concat().into()))).unwrap();
        assert_eq!(state(updates.as_slice()).as_ref(), Ok(&expected), "seed {seed}");
        assert!(updates.restore_order());
        assert_eq!(updates.as_slice(), as_written(&lines), "seed {seed}");
    }
}

/// Few ids, so that most are put several times. No document goes straight onto a task: see the next test.
fn random_put(rng: &mut Rng) -> String {
    let shapes = [
        "set_environment: {storage_mode: MODE}",
        "put_access_level: {id: l#, license: standard, documents: view}",
        "put_group: {id: g#, kind: group}",
        "put_group: {id: g#, kind: group, parent: g#}",
        "put_user: {id: u#, access_level: light, aliases: [U#]}",
        "put_user: {id: u#, access_level: l#, groups: [g#]}",
        "put_object: {id: p#, kind: project, storage: enterprise}",
        "put_object: {id: p#, kind: project, name: n#}",
        "put_object: {id: t#, kind: task, parent: p#}",
        "put_object: {id: t#, kind: task, parent: t#, inheritance_off: true}",
        "put_object: {id: f#, kind: folder, parent: t#, system_generated: true}",
        "put_object: {id: d#, kind: document, parent: f#}",
        "share: {object: t#, principal: u#, level: view}",
        "share: {object: t#, principal: u#, level: manage}",
        "set_shares: {object: t#, grants: [{principal: g#, level: view}]}",
    ];
    let shape =
        rng.choice(shapes).unwrap().replace("MODE", rng.choice(["mixed", "enterprise_only"]).unwrap());
    format!(
        "- {}\n",
        shape.chars().map(|c| if c == '#' { rng.char('0'..='2') } else { c }).collect::<String>()
    )
}

#[test]
fn a_file_that_is_valid_in_order_keeps_its_meaning() {
    for seed in 0..40 {
        let (mut rng, mut graph, mut lines) = (Rng::with_seed(seed), Graph::default(), Vec::new());
        while lines.len() < 40 {
            let (line, mut next) = ([random_put(&mut rng)], graph.clone());
            if next.apply_all(&as_written(&line), 0).is_ok() {
                graph = next;
                lines.extend(line);
            }
        }
        assert_eq!(state_of(&lines.concat()), state(&as_written(&lines)), "seed {seed}:\n{}", lines.concat());
    }
}

#[test]
fn a_later_system_folder_takes_a_document_only_in_place_of_a_made_one() {
    let put = |fields: &str| format!("- put_object: {{{fields}}}\n");
    let folder = |id: &str, task: &str| {
        put(&format!("id: {id}, kind: folder, parent: {task}, system_generated: true"))
    };
    let document = put("id: d, kind: document, parent: t");
    let home = |rest: &[&str]| {
        let tasks = put("id: t, kind: task, parent: p") + &put("id: u, kind: task, parent: p");
        let state = state_of(&(put("id: p, kind: project, storage: enterprise") + &tasks + &rest.concat()));
        state.unwrap().into_iter().find_map(|update| match update {
            Update::PutObject(object) if object.id == "d" => object.parent,
            _ => None,
        })
    };
    assert_eq!(home(&[&document, &folder("b", "t"), &folder("a", "t")]).unwrap(), "a");
    assert_eq!(home(&[&folder("b", "t"), &document, &folder("a", "t")]).unwrap(), "b");
    assert_eq!(home(&[&document, &folder("a", "t"), &folder("a", "u")]).unwrap(), "t:folder");
    let in_the_made_one = put("id: e, kind: document, parent: 't:folder'");
    assert_eq!(home(&[&document, &in_the_made_one, &folder("a", "t")]).unwrap(), "t:folder");
}

#[test]
fn a_file_with_a_removal_is_applied_as_written() {
    let yaml = "- put_group: {id: a, kind: team, parent: b}\n- delete_group: {id: b}\n- put_group: {id: b, kind: team}";
    assert!(state_of(yaml).unwrap_err().to_string().starts_with("a.yaml, line 1: \"a\": there is no group"));
}

#[test]
fn a_cycle_or_an_endless_chain_is_refused() {
    let cycle = "- put_group: {id: a, kind: team, parent: b}\n- put_group: {id: b, kind: team, parent: a}";
    assert!(state_of(cycle).unwrap_err().to_string().starts_with("a.yaml, line 2: the parents form a loop"));
    let chain: String = (1..20_000).rev().map(|n| format!("g{n},team,g{}\n", n - 1)).collect();
    let updates = parse("a.csv", format!("id,kind,parent\n{chain}g0,team,\n")).unwrap();
    assert!(state(updates.as_slice()).unwrap_err().to_string().contains("levels of groups"));
}
