//! Faults of the kinds that people report of Workfront and of other permission services, on the real binary.

use std::collections::BTreeSet;

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use sidegate::{
    model::{Action, App, Kind, Level, Object, Storage, Update, limits},
    wire::pb,
};
use tonic::Code;

use crate::{
    compare::transaction,
    generator::Ask,
    live::{Live, check_request, list_request},
    reference::Filter,
    updates::{group, move_to, object, project, put, share, unshare, user},
};

fn view(user: &str, object: &str) -> Ask {
    Ask { user: user.into(), action: Action::View, object: object.into(), app: App::Workfront }
}

fn everything(user: &str) -> Filter {
    Filter::everything(user, App::Workfront, Action::ViewName)
}

async fn started(updates: impl IntoIterator<Item = Update>) -> Live {
    let mut live = Live::start();
    live.apply(
        [user("u", &[]), user("v", &[]), project("p", Storage::Enterprise)].into_iter().chain(updates),
    )
    .await;
    live
}

async fn sees(live: &Live, user: &str, object: &str) -> bool {
    live.agreed(&[view(user, object)]).await[0].allowed()
}

async fn listed(live: &Live, user: &str, page_size: u32) -> Vec<String> {
    live.list(&everything(user), page_size).await.into_iter().map(|row| row.id).collect()
}

async fn page(live: &Live, request: &pb::ListVisibleRequest) -> pb::ListVisibleResponse {
    live.reads().list_visible(request.clone()).await.unwrap().into_inner()
}

/// Every page, without the reference, which is too slow for large lists.
async fn pages(live: &Live, user: &str, page_size: u32) -> Vec<Vec<String>> {
    let (mut pages, mut request) = (Vec::new(), list_request(&everything(user), page_size));
    loop {
        let page = page(live, &request).await;
        pages.push(page.objects.into_iter().map(|object| object.id).collect());
        request.page_token = page.next_page_token;
        if request.page_token.is_empty() {
            return pages;
        }
    }
}

/// Likewise.
async fn write(live: &Live, updates: &[Update]) {
    for part in updates.chunks(limits::UPDATES_PER_TRANSACTION) {
        let transaction = Some(transaction(part.to_vec()).into());
        live.writes().apply(pb::ApplyRequest { transaction }).await.unwrap();
    }
}

#[tokio::test]
async fn a_moved_document_takes_on_its_new_projects_permissions() {
    for storage in [Storage::Enterprise, Storage::Legacy] {
        let mut live = started([
            project("from", storage),
            project("to", storage),
            put("doc", Kind::Document, "from"),
            share("from", "u", Level::Manage),
            share("to", "v", Level::View),
        ])
        .await;
        assert_eq!([sees(&live, "u", "doc").await, sees(&live, "v", "doc").await], [true, false]);
        live.apply([move_to("doc", "to")]).await;
        assert_eq!([sees(&live, "u", "doc").await, sees(&live, "v", "doc").await], [false, true]);
    }
}

#[tokio::test]
async fn inheritance_holds_on_a_project_with_50_000_children() {
    let live = started([put("portfolio", Kind::Portfolio, ""), share("portfolio", "v", Level::View)]).await;
    // Not in order of id, so that children are not only ever added at the end.
    let ids: Vec<String> = (0..50_000).map(|n| format!("{:05}", n * 7919 % 50_000)).collect();
    let kinds = [Kind::Task, Kind::Document, Kind::Issue, Kind::Folder].into_iter().cycle();
    write(&live, &ids.iter().zip(kinds).map(|(id, kind)| put(id, kind, "p")).collect::<Vec<_>>()).await;
    let allowed = async |user: &str| {
        let mut count = 0;
        for batch in ids.chunks(limits::CHECKS_PER_BATCH) {
            let request = check_request(&batch.iter().map(|id| view(user, id)).collect::<Vec<_>>());
            let decisions = live.reads().check(request).await.unwrap().into_inner().decisions;
            count += decisions.iter().filter(|decision| decision.allowed()).count();
        }
        count
    };

    write(&live, &[share("p", "u", Level::View)]).await;
    assert_eq!(allowed("u").await, 50_000);
    write(&live, &[unshare("p", "u"), move_to("p", "portfolio")]).await;
    assert_eq!((allowed("u").await, allowed("v").await), (0, 50_000));
    let list = pages(&live, "v", 10_000).await.concat();
    assert_eq!((list.len(), &*list[0], &*list[1]), (50_002, "portfolio", "p"));
    assert!(list[2..].iter().collect::<BTreeSet<_>>() == ids.iter().collect());
}

#[tokio::test]
async fn a_new_request_inherits_at_once() {
    let mut live = started([share("p", "u", Level::View)]).await;
    live.apply([put("request", Kind::Request, "p"), put("brief", Kind::Document, "request")]).await;
    assert!(sees(&live, "u", "request").await && sees(&live, "u", "brief").await);
    assert!(!sees(&live, "v", "request").await);
}

#[tokio::test]
async fn a_groups_share_on_a_portfolio_reaches_its_programs() {
    let mut live = started([
        group("g", ""),
        user("u", &["g"]),
        put("portfolio", Kind::Portfolio, ""),
        put("earlier", Kind::Program, "portfolio"),
        share("portfolio", "g", Level::View),
    ])
    .await;
    live.apply([put("later", Kind::Program, "portfolio"), user("v", &["g"])]).await;
    for member in ["u", "v"] {
        assert!(sees(&live, member, "earlier").await && sees(&live, member, "later").await);
    }
}

#[tokio::test]
async fn an_object_reached_by_three_shares_is_listed_once() {
    let live = started([
        group("g", ""),
        user("u", &["g"]),
        put("task", Kind::Task, "p"),
        share("p", "g", Level::View),
        share("task", "g", Level::Manage),
        share("task", "u", Level::Contribute),
    ])
    .await;
    for page_size in [1, 1000] {
        assert_eq!(listed(&live, "u", page_size).await, ["p", "task"]);
    }
}

#[tokio::test]
async fn an_object_at_the_greatest_depth_is_listed() {
    let live = started([]).await;
    let mut line = vec!["p".to_owned()];
    // Long ids make the page token as large as it can be.
    line.extend((1..limits::TREE_DEPTH).map(|depth| format!("{depth:0width$}", width = limits::ID_BYTES)));
    let tasks: Vec<Update> = line.windows(2).map(|pair| put(&pair[1], Kind::Task, &pair[0])).collect();
    write(&live, &tasks).await;
    let deepest = line.last().unwrap();
    write(&live, &[share("p", "u", Level::View), share(deepest, "v", Level::View)]).await;
    assert_eq!(pages(&live, "u", 51).await.concat(), line);
    assert_eq!(pages(&live, "v", 51).await, [[deepest.clone()]]);
}

#[tokio::test]
async fn a_list_never_stops_early_without_a_token() {
    let live = started([share("p", "u", Level::View)]).await;
    // Names this long fill a message before the page is full, and a long hidden stretch comes before the last.
    let long =
        |n| Object { name: "n".repeat(limits::NAME_BYTES), ..object(&format!("a{n}"), Kind::Task, "p") };
    let hidden = |n| Object { inheritance_off: true, ..object(&format!("b{n}"), Kind::Task, "p") };
    let tasks = (0..1100).map(long).chain((0..3000).map(hidden)).chain([object("c", Kind::Task, "p")]);
    for part in tasks.map(Update::PutObject).collect::<Vec<_>>().chunks(500) {
        write(&live, part).await;
    }
    let pages = pages(&live, "u", 10_000).await;
    assert!(pages.len() > 1);
    assert_eq!((pages.concat().len(), pages.concat().pop().unwrap().as_str()), (1102, "c"));
}

#[tokio::test]
async fn a_batchs_answers_keep_its_order() {
    let tasks = (0..40).map(|n| put(&n.to_string(), Kind::Task, "p"));
    let shares = (0..40).map(|n| share(&n.to_string(), ["u", "v"][n % 2], Level::View));
    let live = started(tasks.chain(shares)).await;
    let mut rng = fastrand::Rng::with_seed(1);
    // With repeats, an unknown user and unknown objects, which a batch might merge or skip.
    let cases: Vec<(usize, usize)> =
        (0..limits::CHECKS_PER_BATCH).map(|_| (rng.usize(..3), rng.usize(..44))).collect();
    let asks: Vec<Ask> =
        cases.iter().map(|&(who, n)| view(["u", "v", "nobody"][who], &n.to_string())).collect();
    let expected: Vec<bool> = cases.iter().map(|&(who, n)| n < 40 && n % 2 == who).collect();
    for decisions in [live.check(&asks).await, live.stream_checks(&asks).await] {
        assert!(decisions.iter().map(|decision| decision.allowed()).eq(expected.iter().copied()));
    }
}

#[tokio::test]
async fn a_page_token_works_for_no_other_user_or_question() {
    let live =
        started([put("task", Kind::Task, "p"), share("p", "u", Level::View), share("p", "v", Level::View)])
            .await;
    let page_token = page(&live, &list_request(&everything("u"), 1)).await.next_page_token;
    let resumed =
        |filter| pb::ListVisibleRequest { page_token: page_token.clone(), ..list_request(&filter, 5) };
    assert_eq!(page(&live, &resumed(everything("u"))).await.objects[0].id, "task");
    for other in [
        everything("v"),
        Filter { app: App::FrameIo, ..everything("u") },
        Filter { action: Action::View, ..everything("u") },
        Filter { kinds: vec![Kind::Task], ..everything("u") },
        Filter { within: Some("p".into()), ..everything("u") },
    ] {
        let refusal = live.reads().list_visible(resumed(other)).await.unwrap_err();
        assert_eq!(refusal.code(), Code::InvalidArgument);
    }
}

/// Every text that decoding base64 again and again finds in a token.
fn spelt_out(token: &str) -> String {
    let Ok(bytes) = URL_SAFE_NO_PAD.decode(token) else { return String::new() };
    let text = String::from_utf8_lossy(&bytes).into_owned();
    let runs =
        text.split(|c: char| !c.is_ascii_alphanumeric() && c != '-' && c != '_').filter(|run| run.len() > 16);
    // A run may have picked up letters of the seal after it.
    let inner = runs.flat_map(|run| (0..4).map(move |cut| spelt_out(&run[..run.len() - cut])));
    inner.chain([text.clone()]).collect()
}

#[tokio::test]
async fn a_page_token_hides_unseen_ancestors_and_outlives_them() {
    let mut updates = Vec::new();
    for (project, task) in [("unseen-merger", "first-task"), ("unseen-takeover", "second-task")] {
        let parts = [self::project(project, Storage::Enterprise), put(task, Kind::Task, project)];
        updates.extend(parts.into_iter().chain([share(task, "u", Level::View)]));
    }
    let (mut live, replica) = (started(updates.clone()).await, started(updates).await);
    let mut request = list_request(&everything("u"), 1);
    request.page_token = page(&live, &request).await.next_page_token;
    let spelt = spelt_out(&request.page_token);
    assert!(spelt.contains("first-task") && !spelt.contains("unseen"), "{spelt}");
    assert_eq!(page(&replica, &request).await.objects[0].id, "second-task");
    live.apply([Update::DeleteObject("unseen-merger".into())]).await;
    assert_eq!(page(&live, &request).await.objects[0].id, "second-task");

    // As the first release gave it.
    request.page_token = "Cg4xdW5zZWVuLW1lcmdlcgoLMWZpcnN0LXRhc2tgCicsoGy2OSlFTZs".into();
    assert_eq!(page(&replica, &request).await.objects[0].id, "second-task");
}

#[tokio::test]
async fn a_later_page_does_not_show_what_was_just_revoked() {
    let tasks =
        ["a", "b", "c"].into_iter().flat_map(|id| [put(id, Kind::Task, "p"), share(id, "u", Level::View)]);
    let mut live = started(tasks).await;
    let mut request = list_request(&everything("u"), 1);
    request.page_token = page(&live, &request).await.next_page_token;
    assert_eq!(page(&live, &request).await.objects[0].id, "b");
    live.apply([unshare("b", "u")]).await;
    assert_eq!(page(&live, &request).await.objects[0].id, "c");
}

#[tokio::test]
async fn a_deleted_users_id_used_again_has_none_of_the_old_shares() {
    let mut live = started([
        group("g", ""),
        user("u", &["g"]),
        put("task", Kind::Task, "p"),
        put("issue", Kind::Issue, "p"),
        share("task", "u", Level::Manage),
        share("issue", "g", Level::View),
    ])
    .await;
    assert_eq!(listed(&live, "u", 10).await, ["issue", "task"]);
    // `heir` is put first, so that it gets whatever room the deleted user leaves in memory.
    live.apply([Update::DeleteUser("u".into()), user("heir", &[]), user("u", &[])]).await;
    for id in ["u", "heir"] {
        assert!(listed(&live, id, 10).await.is_empty() && !sees(&live, id, "task").await);
    }
}
