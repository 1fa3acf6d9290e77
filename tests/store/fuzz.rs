//! Seeded mutation of what the decoders read. `scripts/fuzz` runs it for longer.

use std::{sync::Arc, time::Duration};

use base64::{Engine as _, engine::general_purpose::URL_SAFE_NO_PAD};
use fastrand::Rng;
use prost::Message;
use sidegate::{
    engine::{Engine, Options},
    graph::Graph,
    log::embedded,
    model::{Error, Transaction, Update},
    wire::{self, page_token, pb, record},
};

use crate::{
    data_dir::{DataDir, files_in, setting},
    history,
    support::repo,
};

fn plan(cases_per_scale: u64) -> (u64, Rng) {
    (cases_per_scale * setting("FUZZ_SCALE", 1), Rng::with_seed(setting("SEED", 1)))
}

/// One to three edits, near bytes that are in use.
fn mutate(original: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..random.usize(1..=3) {
        let Some(last) = bytes.len().checked_sub(1) else { break };
        let reach = if random.u8(..8) == 0 { last.min(320) } else { last };
        let at = (0..1000).map(|_| random.usize(..=reach)).find(|&at| bytes[at] != 0).unwrap_or(0);
        let at = (at + random.usize(..2)).min(last);
        let end = (at + random.usize(1..24)).min(bytes.len());
        match random.u8(..12) {
            0 => bytes.truncate(at),
            1 => _ = bytes.drain(at..end),
            2 => {
                _ = bytes.splice(at..at, original[random.usize(..original.len())..].iter().copied().take(24))
            }
            3 => bytes[at..end].fill([0, 0x7f, 0xff][random.usize(..3)]),
            4..=6 => bytes[at] = random.u8(..18),
            _ => bytes[at] ^= 1 << random.u8(..8),
        }
    }
    bytes
}

fn exported(graph: &Graph) -> Vec<Update> {
    Arc::new(graph.clone()).export().collect()
}

fn chunks(graph: &Graph) -> impl Iterator<Item = bytes::Bytes> {
    record::state_chunks(0, graph.sequences().clone(), exported(graph).into_iter()).map(record::encode_chunk)
}

fn load(chunks: impl IntoIterator<Item = bytes::Bytes>) -> Result<Graph, Error> {
    let mut graph = Graph::default();
    for chunk in chunks {
        let (updates, sequences) = record::decode_chunk(chunk)?;
        graph.apply_all(&updates, 0)?;
        graph.raise_sequences(&sequences)?;
    }
    Ok(graph)
}

/// Whatever state was accepted must come back from its own snapshot.
fn assert_reloads(graph: &Graph) {
    let again = load(chunks(graph)).unwrap();
    assert_eq!((exported(&again), again.sequences()), (exported(graph), graph.sequences()));
}

fn first_state() -> Graph {
    let request = history::first_state();
    let chunk =
        pb::ExportResponse { updates: request.updates, sequences: request.sequences, ..Default::default() };
    load([record::encode_chunk(chunk)]).unwrap()
}

#[test]
fn stored_transactions() {
    let (cases, mut random) = plan(4000);
    let updates = history::transactions().into_iter().flat_map(|transaction| transaction.updates);
    let singles = updates.chain(history::first_state().updates);
    let singles = singles.map(|update| pb::Transaction { updates: vec![update], ..Default::default() });
    let corpus: Vec<_> =
        singles.chain(history::transactions()).map(|stored| stored.encode_to_vec()).collect();
    let (start, mut accepted) = (first_state(), 0);
    let mut graph = start.clone();
    for case in 0..cases {
        if case % 500 == 0 {
            graph = start.clone();
        }
        let bytes = mutate(&corpus[random.usize(..corpus.len())], &mut random);
        let Ok(transaction) = record::decode_transaction(bytes.into()) else { continue };
        let stored = record::decode_transaction(record::encode_transaction(&transaction)).unwrap();
        assert_eq!(stored, Transaction { expected_revision: None, ..transaction });
        let mut next = graph.clone();
        if next.transact(&stored).is_ok() {
            assert_reloads(&next);
            (graph, accepted) = (next, accepted + 1);
        }
    }
    println!("transactions: {cases} cases, {accepted} applied");
    assert!(accepted > 0 && accepted < cases);
}

#[test]
fn stored_states() {
    let (cases, mut random) = plan(2000);
    let original = chunks(&first_state()).next().unwrap();
    let loaded = (0..cases).filter_map(|_| load([mutate(&original, &mut random).into()]).ok());
    let accepted = loaded.inspect(assert_reloads).count() as u64;
    println!("states: {cases} cases, {accepted} applied");
    assert!(accepted > 0 && accepted < cases);
}

#[test]
fn page_tokens() {
    let (cases, mut random) = plan(4000);
    let request = ["ListVisible", "editor", "frame-io"];
    for _ in 0..cases {
        let key = |_| (0..random.usize(..12)).map(|_| random.char(..)).collect::<String>();
        let position: Vec<String> = (0..3).map(key).collect();
        let token = page_token::encode(&request, Some(position.clone()));
        assert_eq!(page_token::decode(&request, &token).unwrap(), position);
        assert!(page_token::decode(&["ListVisible", "editorframe-io", ""], &token).is_err());
        let changed = if random.bool() {
            String::from_utf8_lossy(&mutate(token.as_bytes(), &mut random)).into_owned()
        } else {
            URL_SAFE_NO_PAD.encode(mutate(&URL_SAFE_NO_PAD.decode(&token).unwrap(), &mut random))
        };
        let taken = page_token::decode(&request, &changed).is_ok();
        assert_eq!(taken, changed == token || changed.is_empty(), "{changed:?} for {token:?}");
    }
    println!("page tokens: {cases} cases");
}

async fn open(directory: &DataDir) -> Result<Engine, Error> {
    let open_log = embedded::opener(directory.path().into());
    let engine = Engine::start(Options { open_log, seed: None, max_staleness: Duration::MAX }).unwrap();
    engine.loaded().await.map(|()| engine)
}

/// A directory that opens must hold the whole state, and still hold it after a further write.
#[tokio::test]
async fn store_files() {
    let (cases, mut random) = plan(200);
    let files = files_in(&repo("tests/store/fixture/v1"));
    let mut expected = first_state();
    for transaction in history::transactions() {
        expected.transact(&wire::transaction(Some(transaction)).unwrap()).unwrap();
    }
    let mut refused = 0;
    for case in 0..cases {
        let name = ["FORMAT", "HEAD", "snapshot-1", "log.redb"][random.usize(..8).min(3)];
        let mut changed = files.clone();
        changed.insert(name.into(), mutate(&files[name], &mut random));
        let directory = DataDir::holding(&changed);
        match open(&directory).await {
            Ok(engine) => {
                assert_eq!(engine.apply(Transaction::default()).await.unwrap().revision, 7, "case {case}");
                engine.stop().await;
                let engine = open(&directory).await.unwrap();
                let graph = engine.current().unwrap();
                assert!(graph.revision() == 7 && exported(&graph) == exported(&expected), "case {case}");
                engine.stop().await;
            }
            Err(error) => {
                let cause = error.to_string();
                let named = cause.contains(&format!("{name} is damaged")) || cause.contains("newer than");
                assert!(named && directory.files() == changed, "case {case}: {cause}");
                refused += 1;
            }
        }
    }
    println!("store files: {cases} cases, {refused} refused, the others whole");
    assert!(refused > 0);
}

/// redb sizes its reads and buffers by its header, so each bit there is tried: all of them from a scale of 50.
#[test]
fn the_header_of_the_log() {
    let (bits, stride) = (320 * 8, 50u64.div_ceil(setting("FUZZ_SCALE", 1)));
    let files = files_in(&repo("tests/store/fixture/v1"));
    let directory = DataDir::holding(&files);
    let count_entries = || {
        let mut log = directory.open()?;
        std::iter::from_fn(|| log.next_entry().transpose())
            .try_fold(0, |count, entry| entry.map(|_| count + 1))
    };
    for bit in (0..bits).step_by(stride as usize) {
        let mut bytes = files["log.redb"].clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        directory.write("log.redb", &bytes);
        match count_entries() {
            Ok(count) => assert_eq!(count, 6, "bit {bit}"),
            Err(error) => assert!(error.to_string().contains("log.redb is damaged"), "bit {bit}: {error}"),
        }
    }
}
