//! A NATS that is split, full, or restored to older data.

use std::{fs, process::Command};

use serde_json::json;
use tonic::Code;

use crate::{
    admin::{Admin, HALT, LOG, block_on},
    handle::Handle,
    nats::Nats,
    network::Cluster,
    relay::{Partition, Relay},
    sidecar::{self, allowed, apply, project, refusal, revocation, shared_project},
    support::wait_for,
};

#[test]
fn a_sidecar_leaves_a_server_that_has_lost_its_peers() {
    let cluster = Cluster::start();
    let writer = sidecar::start(&Nats::urls(&cluster.nodes[1..]), &[]);
    let shared_at = apply(&writer, shared_project());
    // At first it can reach only the server that is then cut off.
    let at_first = Partition::default();
    at_first.set(true);
    let relays = [Relay::to(cluster.nodes[0].port, &[]), Relay::to(cluster.nodes[1].port, &[&at_first])];
    // Each tries the servers in a random order, so some will have failed to reach the one that they then need.
    let urls = relays.each_ref().map(Relay::url).join(",");
    let readers = [(); 4].map(|()| sidecar::spawn(&urls, &["--max-staleness", "3s"]));
    readers.iter().for_each(|reader| assert!(wait_for("the share", || allowed(reader, shared_at).ok())));
    at_first.set(false);

    cluster.isolation[0].set(true);
    let revoked_at = wait_for("the revocation", || block_on(writer.apply(revocation())).ok()).revision;
    for reader in &readers {
        assert!(!wait_for("an answer", || allowed(reader, revoked_at).ok()));
        reader.logged("NATS cannot confirm the log here, so trying another server", |event| {
            event["server"] == "n0"
        });
    }
}

#[test]
fn servers_that_are_no_cluster_are_refused_before_a_log_is_begun() {
    let mut servers = [Nats::start(), Nats::start()];
    let urls = Nats::urls(&servers);
    assert!(refusal(&urls, &[]).contains("not one cluster"));

    // One that is down cannot be told from a second address of the other.
    servers[1].kill();
    let waiting = sidecar::spawn(&urls, &[]);
    waiting.logged("waiting for the log", |event| event["cause"].as_str().unwrap().contains("in no cluster"));
    assert_eq!(Admin::of(&servers[0]).ask("INFO", LOG, json!({})).unwrap()["error"]["code"], 404);
}

#[test]
fn two_clusters_of_one_name_are_refused() {
    let clusters = [Nats::cluster(), Nats::cluster()];
    clusters.iter().for_each(|cluster| drop(Handle::open(&cluster[0].url())));
    let urls = format!("{},{}", clusters[0][0].url(), clusters[1][0].url());
    assert!(refusal(&urls, &[]).contains("not one cluster"));
}

#[test]
fn after_a_restore_of_nats_the_halted_sidecar_exports_and_no_other_starts() {
    let (mut nats, files) = (Nats::start(), tempfile::tempdir().unwrap());
    let (url, copy, backup) = (nats.url(), files.path().join("store"), files.path().join("backup.jsonl"));
    let old = sidecar::start(&url, &[]);
    apply(&old, shared_project());
    nats.kill();
    assert!(Command::new("cp").arg("-R").arg(nats.store()).arg(&copy).status().unwrap().success());
    nats.run();
    let revoked_at = wait_for("the revocation", || block_on(old.apply(revocation())).ok()).revision;
    nats.kill();
    fs::remove_dir_all(nats.store()).unwrap();
    fs::rename(&copy, nats.store()).unwrap();
    nats.run();

    old.logged("marked the log, so that no sidecar starts on it", |_| true);
    assert_eq!(allowed(&old, 0).unwrap_err().code(), Code::Unavailable);
    assert!(refusal(&url, &[]).contains(&format!("had applied revision {revoked_at}")));
    let export = block_on(old.export()).unwrap();
    assert!(export.revision == revoked_at && export.halted.contains("already applied"), "{export:?}");

    // The two ways out that the manual gives.
    let backup = backup.to_str().unwrap();
    assert_eq!(old.command(&["export", "--output", backup]).code, 0);
    let anew = sidecar::start(&url, &["--nats-name", "anew", "--load", backup]);
    assert!(!allowed(&anew, revoked_at + 1).unwrap());
    Admin::of(&nats).purge(LOG, json!({"filter": HALT}));
    assert!(allowed(&sidecar::start(&url, &[]), 0).unwrap());
}

#[test]
fn a_full_cluster_is_named_as_the_cause() {
    let cluster = Nats::cluster_with("max_file_store: 300KB", |_, _, port| port);
    let [writer, reader] =
        [(); 2].map(|()| sidecar::start(&Nats::urls(&cluster), &["--max-staleness", "2s"]));
    let write = || block_on(writer.apply(vec![project("big", &"n".repeat(4000)); 20].into()));
    wait_for("a refusal", || write().err().filter(|status| status.message().contains("no room")));
    for server in [writer, reader] {
        let cause = "this sidecar is stale: it has not confirmed the head of the log within 2s: NATS JetStream has no room";
        wait_for("the cause", || {
            allowed(&server, 0).err().filter(|status| status.message().starts_with(cause))
        });
    }
}
