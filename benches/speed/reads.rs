//! The larger reads over gRPC, one call after another.

use sidegate::{model::Kind, wire::pb};

use crate::{
    measure::{interleaved, judge_ratio, runtime},
    org::Org,
    support::Server,
    workload::{questions, request},
};

const ROUNDS: usize = 200;

pub fn run(org: &Org, server: &Server) {
    let runtime = runtime();
    let client = runtime.block_on(async { server.authorization() });
    let list = |request: &pb::ListVisibleRequest| {
        runtime.block_on(client.clone().list_visible(request.clone())).unwrap().into_inner()
    };
    let checks: Vec<_> = questions(org, ROUNDS * 1_000, 7).chunks(1_000).map(request).collect();

    for (who, user) in [("an administrator", org.users.start), ("a user who sees little", modest_user(org))] {
        let first = pb::ListVisibleRequest {
            user: org.principals[user].id(),
            app: pb::App::Workfront.into(),
            ..Default::default()
        };
        let (mut last_full, mut next, mut seen) = (first.clone(), first.clone(), 0);
        loop {
            let page = list(&next);
            seen += page.objects.len();
            if page.objects.len() == 1_000 {
                last_full = next.clone();
            }
            next.page_token = page.next_page_token;
            if next.page_token.is_empty() {
                break;
            }
        }
        let mut checks = checks.clone();
        let [check, first, last] = interleaved(
            ROUNDS,
            [
                &mut |_| _ = runtime.block_on(client.clone().check(checks.pop().unwrap())).unwrap(),
                &mut |_| assert_eq!(list(&first).objects.len(), 1_000),
                &mut |_| assert_eq!(list(&last_full).objects.len(), 1_000),
            ],
        );
        for (which, page) in [("first", first), ("last", last)] {
            judge_ratio(
                &format!("the {which} page of 1,000 for {who} ({seen} objects), against a Check of 1,000"),
                page,
                check,
                3.0,
            );
        }
    }
}

/// The user whose groups hold the fewest shares.
fn modest_user(org: &Org) -> usize {
    let mut weight = vec![0; org.principals.len()];
    for (index, item) in org.objects.iter().enumerate().filter(|(_, item)| item.kind.is_container()) {
        let projects = if item.kind == Kind::Project { 1 } else { 25 };
        org.shares_on(index).iter().for_each(|&(principal, _)| weight[principal] += projects);
    }
    for (index, member) in org.principals.iter().enumerate() {
        weight[index] += member.member_of.iter().map(|&group| weight[group]).sum::<usize>();
    }
    org.users.clone().skip(1).min_by_key(|&user| weight[user]).unwrap()
}
