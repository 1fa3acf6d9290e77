//! Search, GetPrincipal and Browse.

use std::collections::BTreeSet;

use sidegate::{
    graph::Graph,
    model::{Cancellation, limits},
    policy::{
        Question, check,
        insight::{Match, Scopes, browse, principal, search},
    },
};

use crate::{
    brute_force::{questions, states},
    studio,
};

const ALL: Scopes = Scopes { users: true, groups: true, objects: true };

fn ids(matches: &[Match<'_>]) -> String {
    let ids = matches.iter().map(|found| match found {
        Match::Object(located) => located.object.id,
        Match::Principal(principal, _) => principal.id,
    });
    ids.collect::<Vec<_>>().join(" ")
}

/// The matches of every page, and the nearest.
fn found(graph: &Graph, text: &str, scopes: Scopes, page_size: usize) -> (String, String) {
    let (mut matches, mut after) = (Vec::new(), Vec::new());
    loop {
        let page = search(graph, text, scopes, &after, page_size, &Cancellation::default());
        assert!(page.matches.len() <= page_size);
        matches.extend(page.matches);
        let Some(next) = page.next else {
            assert_eq!(page.total, matches.len());
            return (ids(&matches), ids(&page.nearest));
        };
        after = next;
    }
}

#[test]
fn a_search_puts_the_best_matches_first_on_pages_of_any_size() {
    let graph = studio(
        "- put_user: {id: u1, name: Édith Straße, access_level: standard, aliases: [es@edit.example]}
- put_object: {id: d1, kind: document, name: EDIT, parent: archive}
- put_object: {id: d2, kind: document, name: Final edit, parent: archive}
- set_aliases: {object: d2, aliases: ['urn:aaid:sc:1']}",
    );
    for page_size in [1, 2, 3, 100] {
        assert_eq!(found(&graph, "edit", ALL, page_size).0, "edit d1 editors edit-files u1 d2");
    }
    let only = |users, groups, objects| found(&graph, "edit", Scopes { users, groups, objects }, 9).0;
    assert_eq!([only(true, false, false), only(false, true, false)], ["u1", "editors"]);
    assert_eq!(only(false, false, true), "edit d1 edit-files d2");
    for (text, expected) in
        [("éDITH STRASSE", "u1"), ("URN:AAID:SC:1", "d2"), ("@client", "noor"), ("o cut.", "hero-cut")]
    {
        assert_eq!(found(&graph, text, ALL, 9), (expected.to_owned(), String::new()));
    }

    let page = search(&graph, "poster", ALL, &[], 9, &Cancellation::default());
    let [Match::Object(poster)] = &page.matches[..] else { panic!("{page:?}") };
    assert_eq!(
        poster.path.iter().map(|it| it.name).collect::<Vec<_>>(),
        ["Campaigns", "Autumn teaser", "Stills"]
    );
}

#[test]
fn a_misspelling_gets_the_nearest_names_and_nonsense_gets_none() {
    let id = "64f1c0de00aa12bc34de56f078901234";
    let graph = studio(&format!(
        "- put_user: {{id: '{id}', name: José Núñez, access_level: standard}}
- put_user: {{id: r, name: Ryan, access_level: standard}}"
    ));
    for (text, expected) in [
        ("mya", "maya"),
        ("sprnig", "spring-launch"),
        ("spring lanch", "spring-launch"),
        ("heor-cut", "hero-cut"),
        ("HERO-CUT", "hero-cut"),
        ("color grade", "grade grade-files"),
        ("maya@studio.exmaple", "maya"),
        ("jose nunez", ""),
        ("jose nuñez", id),
        (&id[..31], id),
        (&id.to_uppercase(), id),
        (&id.replace("bc", "cb"), id),
        ("xylophone", ""),
        ("zz", ""),
        (&"x".repeat(limits::NAME_BYTES), ""),
    ] {
        assert_eq!(found(&graph, text, ALL, 9), (String::new(), expected.to_owned()), "{text}");
    }
}

#[test]
fn each_list_of_a_principal_goes_on_from_where_it_stopped() {
    let mut yaml = String::new();
    for n in 0..7 {
        yaml += &format!("- put_user: {{id: m{}, access_level: light, groups: [creative]}}\n", 6 - n);
    }
    let graph = studio(
        &(yaml
            + "- put_group: {id: all, kind: company}\n- put_group: {id: creative, kind: group, parent: all}"),
    );
    for page_size in [1, 3, 8] {
        let (mut lists, mut after) = ([vec![], vec![], vec![]], Some(Vec::new()));
        while let Some(position) = after {
            let page = principal(&graph, graph.find_principal("creative").unwrap(), &position, page_size);
            assert_eq!((page.groups.total, page.members.total, page.shares.total), (1, 8, 2));
            assert!((1..=page_size).contains(&page.members.items.len()));
            lists[0].extend(page.groups.items.iter().map(|it| it.id));
            lists[1].extend(page.members.items.iter().map(|it| it.id));
            lists[2].extend(page.shares.items.iter().map(|it| it.on.object.id));
            after = page.next;
        }
        assert_eq!(
            lists.map(|ids| ids.join(" ")),
            ["all", "editors m0 m1 m2 m3 m4 m5 m6", "archive autumn-teaser"]
        );
    }
}

#[test]
fn long_paths_shorten_a_page_to_what_a_client_takes() {
    let name = "n".repeat(limits::NAME_BYTES);
    let mut yaml = "- put_object: {id: t0, kind: task, parent: archive}\n".to_owned();
    for n in 1..250 {
        yaml += &format!("- put_object: {{id: t{n}, kind: task, name: {name}, parent: t{}}}\n", n - 1);
        yaml += &format!("- share: {{object: t{n}, principal: sam, level: view}}\n");
    }
    let graph = studio(&yaml);
    let page = search(&graph, "nnn", ALL, &[], 10_000, &Cancellation::default());
    let names = page.matches.iter().map(|it| if let Match::Object(it) = it { it.path.len() } else { 0 });
    assert!(page.next.is_some() && names.sum::<usize>() * name.len() < 4 << 20);
    let page = principal(&graph, graph.find_principal("sam").unwrap(), &[], 10_000);
    assert!(page.next.is_some() && page.shares.items.iter().map(|it| it.on.path.len()).sum::<usize>() < 500);
}

#[test]
fn browsing_leads_to_every_object_or_to_all_that_a_user_has() {
    let mut left_out = 0;
    for (seed, mut random, graph) in states(40) {
        let users = graph.principals().slots().filter(|&slot| graph.principals()[slot].is_user());
        for user in users.map(Some).chain([None]) {
            let (mut seen, mut pending) = (BTreeSet::new(), vec![(None, Vec::new())]);
            while let Some((parent, after)) = pending.pop() {
                let level = browse(&graph, parent, user, &after, random.0.usize(1..3));
                assert_eq!(
                    level.path.last().map(|it| it.object.id),
                    parent.map(|it| &*graph.objects()[it].id)
                );
                for child in level.children {
                    assert!(seen.insert(child.object.id), "seed {seed}: {child:?} twice");
                    pending.push((graph.find_object(child.object.id), Vec::new()));
                }
                pending.extend(level.next.map(|next| (parent, next)));
            }
            let Some(user) = user.map(|slot| &*graph.principals()[slot].id) else {
                assert_eq!(seen.len(), graph.objects().count());
                continue;
            };
            for (object, app, action) in questions(&graph).filter(|(object, ..)| !seen.contains(object)) {
                assert!(
                    !check(&graph, Question { user, object, app, action }).allowed(),
                    "seed {seed}: {user} {object}"
                );
                left_out += 1;
            }
        }
    }
    assert!(left_out > 1_000, "{left_out}");
}
