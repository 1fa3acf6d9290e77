//! The files in `tests/scenarios`, through `sidegate test` and through every read API of the real binary.

use std::{collections::BTreeSet, fs, path::PathBuf};

use sidegate::{
    files,
    model::Reason,
    scenario::{self, Scenario, Task},
};

use crate::{
    compare::transaction,
    generator::Ask,
    live::Live,
    reference::{Breach, Filter, Outcome},
    support::{repo, run, sidegate},
};

fn files() -> Vec<PathBuf> {
    let paths = fs::read_dir(repo("tests/scenarios")).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.is_file()).collect::<BTreeSet<_>>().into_iter().collect()
}

fn scenarios() -> impl Iterator<Item = Scenario> {
    files().into_iter().flat_map(|file| scenario::read(&file).unwrap())
}

/// A scenario's name starts with its rule.
fn rule_of(scenario: &Scenario) -> String {
    scenario.name.as_ref().unwrap().split(' ').next().unwrap().to_owned()
}

#[test]
fn every_rule_has_a_scenario_and_a_place_in_the_manual() {
    let families = [("S", 10), ("R", 8), ("L", 7), ("D", 4)];
    let rules =
        families.into_iter().flat_map(|(letter, last)| (1..=last).map(move |n| format!("{letter}{n}")));
    let rules: BTreeSet<String> = rules.collect();
    assert_eq!(scenarios().map(|scenario| rule_of(&scenario)).collect::<BTreeSet<_>>(), rules);

    let manual = fs::read_to_string(repo("docs/model.md")).unwrap();
    let headings =
        manual.lines().filter_map(|line| Some(line.strip_prefix("### ")?.split(' ').next()?.to_owned()));
    assert_eq!(headings.collect::<BTreeSet<_>>(), rules);
    for reason in Reason::ALL {
        assert!(manual.contains(&format!("| `{}` | {} |", reason.name(), reason.rule())), "{reason:?}");
    }
}

#[test]
fn sidegate_test_passes_them_all() {
    let ran = run(sidegate().arg("test").args(files()));
    assert_eq!(ran.code, 0, "{}{}", ran.stdout, ran.stderr);
    assert!(ran.stdout.contains(&format!("\n{} passed, 0 failed", scenarios().count())), "{}", ran.stdout);
}

async fn serve(scenario: &Scenario) {
    let mut live = Live::start();
    live.apply(files::read(&scenario.load).unwrap().as_slice().to_vec()).await;
    for step in &scenario.steps {
        println!("{}, line {}", scenario.file, step.line);
        match &step.task {
            Task::Apply(updates) => {
                let outcome = live.transact(&transaction(updates.as_slice().to_vec())).await;
                assert!(matches!(outcome, Outcome::Applied(_)), "{outcome:?}");
            }
            Task::Refuse { rule, updates } => {
                let outcome = live.transact(&transaction(updates.as_slice().to_vec())).await;
                let Outcome::Refused { index, breaches } = outcome else { panic!("{outcome:?}") };
                assert_eq!(index, Some(updates.as_slice().len() as u64 - 1));
                // An object that is named by its alias is also absent.
                let by_alias = breaches.first() == Some(&Breach::ObjectNamedByAlias);
                let telling = &breaches[..if by_alias { 1 } else { breaches.len() }];
                assert!(telling.iter().all(|breach| breach.rule() == *rule), "{breaches:?}");
            }
            Task::Check(checks) => {
                let ask = |(question, _): (sidegate::policy::Question, bool)| Ask {
                    user: question.user.into(),
                    action: question.action,
                    object: question.object.into(),
                    app: question.app,
                };
                let decisions = live.agreed(&checks.cases().map(ask).collect::<Vec<_>>()).await;
                for ((question, allowed), decision) in checks.cases().zip(decisions) {
                    let as_expected = decision.allowed() == allowed && checks.details.are_met_by(decision);
                    assert!(as_expected, "{question:?}: {decision:?}");
                }
            }
            Task::List(listing) => {
                for query in listing.queries() {
                    let filter = Filter {
                        kinds: query.kinds.iter().collect(),
                        within: listing.within.clone(),
                        children_only: query.children_only,
                        ..Filter::everything(query.user, query.app, query.action)
                    };
                    let listed: BTreeSet<_> =
                        live.list(&filter, 3).await.into_iter().map(|row| row.id).collect();
                    assert_eq!(listed, listing.expected.iter().cloned().collect(), "{filter:?}");
                    let ask = |object| Ask {
                        user: query.user.into(),
                        action: query.action,
                        object,
                        app: query.app,
                    };
                    let decisions = live.agreed(&listed.into_iter().map(ask).collect::<Vec<_>>()).await;
                    assert!(decisions.iter().all(|decision| decision.allowed()));
                }
            }
        }
    }
}

async fn serve_family(letter: char) {
    for scenario in scenarios().filter(|scenario| rule_of(scenario).starts_with(letter)) {
        serve(&scenario).await;
    }
}

#[tokio::test]
async fn every_api_agrees_on_shape() {
    serve_family('S').await;
}

#[tokio::test]
async fn every_api_agrees_on_reach() {
    serve_family('R').await;
}

#[tokio::test]
async fn every_api_agrees_on_access_levels() {
    serve_family('L').await;
}

#[tokio::test]
async fn every_api_agrees_on_decisions() {
    serve_family('D').await;
}
