//! No answer mixes two revisions.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use sidegate::{
    model::{Action, App, Kind, Level, Storage, Update},
    wire::pb::{self, stream_updates_response},
};

use crate::{
    compare::transaction,
    generator::Ask,
    live::{Live, check_request, list_request},
    reference::Filter,
    updates::{move_to, project, put, share, unshare, user},
};

const SWAPS: u64 = 1500;

/// The document goes to one project and the share to the other. Halfway, both are in the same one.
fn swap(to: &str, from: &str) -> [Update; 3] {
    [move_to("doc", &format!("{to}-folder")), share(from, "user", Level::Manage), unshare(to, "user")]
}

fn view(object: &str) -> Ask {
    Ask { user: "user".into(), action: Action::ViewName, object: object.into(), app: App::FrameIo }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_document_that_no_revision_allows_is_never_allowed() {
    let mut live = Live::start();
    let sides = ["a", "b"].into_iter().flat_map(|side| {
        [project(side, Storage::Enterprise), put(&format!("{side}-folder"), Kind::Folder, side)]
    });
    let start =
        [user("user", &[]), put("doc", Kind::Document, "a-folder"), share("b", "user", Level::Manage)];
    live.apply(sides.chain(start)).await;

    // The share is on `b` at odd revisions, and on `a` at even ones.
    let shared_at = |revision: u64| if revision % 2 == 1 { "b" } else { "a" };
    let (done, mut writes) = (Arc::new(AtomicBool::new(false)), live.writes());
    let (sender, requests) = tokio::sync::mpsc::channel(4);
    let writer = tokio::spawn(async move {
        let requests = tokio_stream::wrappers::ReceiverStream::new(requests);
        let mut responses = writes.stream_updates(requests).await.unwrap().into_inner();
        let mut applied = 0;
        while let Some(response) = responses.message().await.unwrap() {
            applied +=
                u64::from(matches!(response.result, Some(stream_updates_response::Result::Applied(_))));
        }
        applied
    });

    let reader = |lists: bool| {
        let (mut reads, done) = (live.reads(), Arc::clone(&done));
        tokio::spawn(async move {
            let asks: Vec<Ask> = ["a", "doc", "b"].into_iter().cycle().take(300).map(view).collect();
            let filter = Filter::everything("user", App::FrameIo, Action::ViewName);
            let mut revisions = std::collections::BTreeSet::new();
            while !done.load(Ordering::Relaxed) {
                if lists {
                    let page = reads.list_visible(list_request(&filter, 0)).await.unwrap().into_inner();
                    let side = shared_at(page.revision);
                    let ids: Vec<String> = page.objects.into_iter().map(|object| object.id).collect();
                    assert_eq!(ids, [side.to_owned(), format!("{side}-folder")]);
                    revisions.insert(page.revision);
                } else {
                    let batch = reads.check(check_request(&asks)).await.unwrap().into_inner();
                    for (ask, decision) in asks.iter().zip(batch.decisions) {
                        assert_eq!(decision.allowed(), ask.object == shared_at(batch.revision), "{ask:?}");
                    }
                    revisions.insert(batch.revision);
                }
            }
            revisions.len()
        })
    };
    let readers = [reader(false), reader(false), reader(true)];

    for revision in 1..=SWAPS {
        let (to, from) = (shared_at(revision), shared_at(revision + 1));
        // A transaction that is refused after it has opened the document must not show either.
        let refused = transaction([share(from, "user", Level::View), move_to("doc", "absent")]);
        for sent in [refused, transaction(swap(to, from))] {
            sender.send(pb::StreamUpdatesRequest { transaction: Some(sent.into()) }).await.unwrap();
        }
        // Waiting for a read now and then keeps the writer from finishing before the readers start.
        if revision % 10 == 0 {
            let request = pb::CheckRequest { min_revision: revision + 1, ..check_request(&[view("doc")]) };
            assert!(!live.reads().check(request).await.unwrap().into_inner().decisions[0].allowed());
        }
    }
    drop(sender);
    assert_eq!(writer.await.unwrap(), SWAPS);
    done.store(true, Ordering::Relaxed);
    for reader in readers {
        let revisions = reader.await.unwrap();
        assert!(revisions > 10, "a reader saw only {revisions} revisions, so it hardly raced the writer");
    }
}
