//! What Explain says for each way of being allowed and denied.

use sidegate::{
    graph::Graph,
    policy::{Question, insight::explain},
};

use crate::studio;

/// `question` is `USER ACTION OBJECT APP`.
fn said(graph: &Graph, question: &str) -> String {
    let [user, action, object, app] = question.split(' ').collect::<Vec<_>>().try_into().unwrap();
    let explanation =
        explain(graph, Question { user, object, app: app.parse().unwrap(), action: action.parse().unwrap() });
    let findings = explanation.findings.iter().map(|finding| format!("\n{} {}", finding.rule, finding.text));
    explanation.summary.clone() + &findings.collect::<String>()
}

#[track_caller]
fn says(graph: &Graph, question: &str, phrases: &[&str]) {
    let said = said(graph, question);
    for phrase in phrases {
        assert!(said.contains(phrase), "{question}: no `{phrase}` in:\n{said}");
    }
}

#[test]
fn a_share_is_traced_through_groups_and_ancestors() {
    let expected = r#"Leo may view the document "Poster.psd" in Frame.io: the project "Autumn teaser" is shared with the group "Creative" at view.
R2 The project "Autumn teaser" is shared with the group "Creative" at view, which is enough.
R1 Leo is in the team "Editors", which is within the group "Creative".
R2 That is inherited: project "Autumn teaser" > folder "Stills" > document "Poster.psd".
D3 To view a document in Frame.io takes a share at view or higher.
L6 On enterprise storage Frame.io goes by shares alone, not by access levels."#;
    let graph = studio("");
    assert_eq!(said(&graph, "LEO@studio.example view poster frame-io"), expected);

    let (app, action) = ("frame-io".parse().unwrap(), "view".parse().unwrap());
    let deciding =
        explain(&graph, Question { user: "leo", object: "poster", app, action }).findings.remove(0);
    assert_eq!((&*deciding.object, &*deciding.principal), ("autumn-teaser", "creative"));
}

#[test]
fn every_share_that_would_do_is_named_since_removing_one_is_not_enough() {
    let graph = studio("- share: {object: campaigns, principal: sam, level: view}");
    let both = [
        r#""Edit the film" is shared with Sam at contribute, which is enough"#,
        r#""Campaigns" is shared with Sam at view, which is enough"#,
    ];
    says(&graph, "sam view hero-cut frame-io", &both);
}

#[test]
fn the_other_apps_answer_is_given_where_it_differs() {
    let hidden =
        r#"L1 In Workfront the same is denied: the access level "Frame.io only" has none on documents."#;
    says(&studio(""), "maya view hero-cut frame-io", &["Maya may view", hidden]);
    says(
        &studio(""),
        "maya view hero-cut workfront",
        &["would otherwise be enough", "In Frame.io and Creative Cloud the same is allowed"],
    );
}

#[test]
fn administrators() {
    let graph = studio("");
    says(
        &graph,
        "ada delete hero-cut workfront",
        &["an administrator needs no share", r#"L4 Ada has the access level "System Administrator""#],
    );
    says(
        &graph,
        "ada view hero-cut frame-io",
        &["no share reaches it", "L4 Ada is an administrator in Workfront, but an ordinary user here."],
    );
    says(
        &graph,
        "ada share hero-cut workfront",
        &[r#"D3 Not even an administrator can share it: share the task "Edit the film" instead."#],
    );
}

#[test]
fn approvals() {
    let graph = studio(
        "- put_approval: {id: second, document: brief, reviewers: [creative]}
- put_approval: {id: third, document: old-logo, approvers: [maya]}",
    );
    says(
        &graph,
        "noor approve hero-cut frame-io",
        &[r#"D4 In the approval "hero-cut-sign-off", Noor is an approver of the document "Hero cut.mov""#],
    );
    says(
        &graph,
        "leo view-name spring-launch frame-io",
        &[r#": the group "Creative" is a reviewer of the document "Brief.pdf"."#, "R1 Leo is in"],
    );
    says(
        &graph,
        "leo approve brief frame-io",
        &["Leo may not approve", "is a reviewer", "but only an approver may approve"],
    );
    says(&graph, "noor view hero-cut frame-io", &["but that shows only the document's name and thumbnail"]);
    says(&graph, "noor view edit-files frame-io", &["but that shows only the document's name and thumbnail"]);
    says(&graph, "maya approve old-logo frame-io", &["with none on documents an approval gives nothing"]);
}

#[test]
fn shares_that_do_not_reach() {
    let graph = studio(
        "- put_access_level: {id: sealed, name: Sealed, license: standard, documents: edit, never_inherit_documents: true}
- put_user: {id: kim, name: Kim, access_level: sealed, groups: [creative]}
- share: {object: spring-launch, principal: editors, level: view}",
    );
    says(
        &graph,
        "leo view contract workfront",
        &[r#"but inheritance is off on the document "Contract.pdf""#],
    );
    says(
        &graph,
        "sam view grade-files workfront",
        &[
            r#"R3 The task "Edit the film" is shared with Sam"#,
            r#"nothing on the files of the task "Colour grade""#,
        ],
    );
    says(
        &graph,
        "kim view old-logo workfront",
        &["\nR5 ", r#"the access level "Sealed" never inherits access to legacy documents"#],
    );
    says(
        &graph,
        "kim view brief frame-io",
        &[r#"the team "Editors" at view, but Kim is not in that subgroup, only in the group "Creative""#],
    );
    says(&graph, "sam view spring-launch workfront", &["shares are not passed upwards"]);
    says(
        &graph,
        "noor view poster frame-io",
        &[
            r#"Noor has no share that counts, directly or through a group, on portfolio "Campaigns" > project"#,
        ],
    );
}

#[test]
fn shares_that_reach_and_fall_short() {
    let graph = studio("");
    says(
        &graph,
        "leo download poster frame-io",
        &["at view, and this takes contribute or manage.", "which is too low"],
    );
    says(
        &graph,
        "leo download old-logo workfront",
        &["with download withheld", "\nR6 ", "but that share withholds download"],
    );
}

#[test]
fn system_wide() {
    let graph = studio(
        "- put_object: {id: campaigns, kind: portfolio, name: Campaigns, system_wide: true}
- put_user: {id: kim, name: Kim, access_level: contributor}",
    );
    says(
        &graph,
        "sam view brief workfront",
        &[r#"R4 The portfolio "Campaigns" is visible system-wide, which is enough."#],
    );
    says(&graph, "sam edit brief workfront", &["system-wide, which gives only view"]);
    says(
        &graph,
        "sam view brief frame-io",
        &["system-wide, but on enterprise storage that does not count in Frame.io"],
    );
    says(&graph, "kim view brief workfront", &["but not to the contributor licence, which Kim has"]);
}

#[test]
fn access_levels_and_licences() {
    let graph = studio(
        "- put_access_level: {id: keen, name: Keen, license: light, projects: edit, documents: view}
- put_user: {id: kim, name: Kim, access_level: keen}
- share: {object: spring-launch, principal: kim, level: manage}",
    );
    says(
        &graph,
        "kim edit spring-launch workfront",
        &[r#"the light licence caps the access level "Keen" at view on projects"#],
    );
    says(
        &graph,
        "kim add-document spring-launch workfront",
        &["Kim needs edit on documents", "has view on documents"],
    );
    says(
        &graph,
        "kim view hero-cut workfront",
        &[
            "has none on tasks",
            r#"L3 In Workfront enterprise content is reached through the task "Edit the film""#,
        ],
    );
    says(&graph, "kim share spring-launch workfront", &["\nL5 ", "light licence may never share a project"]);
    says(&graph, "noor share old-logo workfront", &["external licence may never share anything"]);
    says(&graph, "noor comment old-logo workfront", &["the external licence may not comment on it"]);
    says(
        &graph,
        "maya view old-logo frame-io",
        &["has none on documents", "legacy storage, so Workfront's rules hold in Frame.io too"],
    );

    let graph = studio(
        "- delete_object: {id: archive}\n- set_environment: {storage_mode: enterprise_only}
- put_access_level: {id: frame-io-only, license: standard, projects: view}",
    );
    says(
        &graph,
        "maya edit brief workfront",
        &["L2 In an enterprise-only environment everyone has edit on documents."],
    );
}

#[test]
fn an_action_that_the_access_level_withholds() {
    let graph = studio(
        "- put_access_level: {id: frame-io-only, name: Careful, license: standard, projects: edit, documents: edit,
    withheld: [{kind: document, actions: [download, approve]}]}
- put_approval: {id: second, document: brief, approvers: [maya]}",
    );
    let withholds = r#"the access level "Careful" withholds download on documents."#;
    says(
        &graph,
        "maya download brief workfront",
        &[withholds, "\nL7 ", "Creative Cloud the same is allowed"],
    );
    says(&graph, "maya approve brief workfront", &["\nL7 ", "does not give what the access level withholds"]);
}

#[test]
fn lists_of_inherited_shares() {
    let graph = studio(
        "- set_inherited: {object: edit-files, shares: [{principal: maya, level: view, from: spring-launch},
    {principal: leo, level: view}, {principal: noor, level: view, from: campaigns}]}
- set_aliases: {object: hero-cut, aliases: ['urn:hero']}",
    );
    let lowered = r#""Spring launch" is shared with Maya, and the folder "Edit the film" lists that as inherited at view"#;
    says(&graph, "maya view urn:hero frame-io", &["Maya may view", lowered, "\nR8 "]);
    says(&graph, "maya edit hero-cut frame-io", &["Maya may not", "which is too low"]);
    says(
        &graph,
        "leo view hero-cut frame-io",
        &["Leo at view by its list of inherited shares, which is enough"],
    );
    says(
        &graph,
        "sam view hero-cut frame-io",
        &[r#"not among the inherited shares that the folder "Edit the film" lists"#],
    );
    says(&graph, "noor view hero-cut frame-io", &["the share that this came from has ended"]);
}

#[test]
fn legacy_content_on_an_enterprise_portfolio() {
    let graph = studio(
        "- put_object: {id: plan, kind: document, name: Plan, parent: campaigns, storage: legacy}
- share: {object: campaigns, principal: maya, level: view}",
    );
    says(&graph, "maya view plan frame-io", &["Maya may not", "legacy storage, so Workfront's rules hold"]);
}

#[test]
fn what_nobody_may_do_and_who_is_nobody() {
    let graph = studio("- put_user: {id: kim, name: Kim, access_level: standard, deactivated: true}");
    says(
        &graph,
        "priya download edit workfront",
        &["download does not apply to a task", "only to: folder, document."],
    );
    says(
        &graph,
        "priya view campaigns frame-io",
        &["D2 In Frame.io a portfolio offers only view_name and add_document"],
    );
    says(&graph, "priya share brief creative-cloud", &["only by a review link in Frame.io"]);
    says(&graph, "kim view brief workfront", &["Kim may not view", "the user is deactivated", "\nD1 "]);
    says(&graph, "who view brief workfront", &[r#""who" may not view"#, "no user has this id or alias"]);
    says(&graph, "editors view brief workfront", &["this id is a group's"]);
    says(&graph, "leo view nothing workfront", &["no object has this id"]);
}

#[test]
fn an_awkward_shape_gives_a_short_explanation() {
    let name = "\\e[2J".to_owned() + &"long".repeat(200);
    let mut yaml = String::from(
        "- put_group: {id: g0, kind: group}\n- put_object: {id: t0, kind: task, parent: archive}\n",
    );
    for n in 1..60 {
        yaml += &format!("- put_group: {{id: g{n}, kind: group, name: \"{name}\", parent: g{}}}\n", n - 1);
    }
    for n in 1..250 {
        yaml += &format!("- put_object: {{id: t{n}, kind: task, name: \"{name}\", parent: t{}}}\n", n - 1);
        yaml += &format!("- share: {{object: t{}, principal: g{}, level: view}}\n", n / 60, n % 60);
    }
    let graph = studio(&(yaml + "- put_user: {id: kim, access_level: standard, groups: [g59]}"));
    for question in ["kim view t249 workfront", "kim edit t249 workfront"] {
        let said = said(&graph, question);
        assert!(said.len() < 12_000 && said.lines().count() < 20 && !said.contains('\x1b'), "{said}");
        assert!(
            said.contains("more levels)") && said.contains("more groups)") && said.contains(": 243."),
            "{said}"
        );
    }
}
