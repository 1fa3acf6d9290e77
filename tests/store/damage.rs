//! A damaged directory is refused and left as it is, unless the damage missed the state.

use fastrand::Rng;
use rustix::process::Signal;

use crate::{
    data_dir::{DataDir, setting, stop},
    history::play,
};

#[tokio::test]
async fn damage_after_a_clean_stop() {
    damage_each_file(Signal::TERM).await;
}

#[tokio::test]
async fn damage_after_a_kill() {
    damage_each_file(Signal::KILL).await;
}

async fn damage_each_file(signal: Signal) {
    let original = DataDir::new();
    let server = original.serve();
    let state = play(&server).await;
    stop(server, signal).await;
    let files = original.files();
    let mut random = Rng::with_seed(setting("SEED", 1));

    for (name, bytes) in &files {
        let mut refusals = 0;
        let trials = damaged(bytes, &mut random);
        for (what, bytes) in &trials {
            let directory = DataDir::holding(&files);
            directory.write(name, bytes);
            match directory.try_serve() {
                Ok(server) => {
                    assert!(server.export().await.unwrap() == state, "{name} {what}: another state")
                }
                Err(log) => {
                    let named = log.contains(&format!("{name} is damaged")) || log.contains("newer than");
                    assert!(named, "{name} {what}: {log}");
                    refusals += 1;
                }
            }
        }
        println!("{signal:?} {name}: {refusals} of {} refused, the others whole", trials.len());
        assert!(refusals > 0);
    }
}

/// Truncations and flips. Most of redb's file is unused, so flips go to bytes that are not zero, and to each
/// copy of the last revocation: redb takes damage there for a torn write.
fn damaged(bytes: &[u8], random: &mut Rng) -> Vec<(String, Vec<u8>)> {
    let count = setting("DAMAGE_OFFSETS", 8).min(bytes.len() as u64);
    let used: Vec<usize> = (0..bytes.len()).filter(|&offset| bytes[offset] != 0).collect();
    let mut flips: Vec<usize> = (0..count).map(|_| used[random.usize(..used.len())]).collect();
    flips.extend((0..count / 2).map(|_| random.usize(..bytes.len().min(320))));
    flips.extend(used.iter().filter(|&&offset| bytes[offset..].starts_with(b"revoked\x18\x01")));
    let mut cuts: Vec<usize> = (0..count / 2).map(|_| random.usize(..bytes.len())).collect();
    cuts.extend([0, bytes.len() - 1, (bytes.len() / 2) & !4095]);

    let flipped = flips.into_iter().map(|offset| {
        let (mut bytes, bits) = (bytes.to_vec(), random.u8(1..));
        bytes[offset] ^= bits;
        (format!("with bits {bits:#x} flipped at {offset}"), bytes)
    });
    flipped.chain(cuts.into_iter().map(|len| (format!("cut to {len}"), bytes[..len].to_vec()))).collect()
}
