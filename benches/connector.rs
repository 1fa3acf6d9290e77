//! The connector's time, requests and peak memory for the large organisation, against the stand-in tenant.
//!
//! `cargo bench --bench connector -- --scale 1`. The tenant, the connector and the server share the machine,
//! and the tenant answers at once, so a real pull takes longer by the tenant's time for each request.
#![allow(clippy::unwrap_used, clippy::indexing_slicing, reason = "a panic is how a benchmark fails")]

#[path = "../examples/large_org/org.rs"]
mod org;
#[path = "../tests/support/mod.rs"]
mod support;
#[path = "../tests/workfront/tenant/mod.rs"]
mod tenant;

use std::{
    fs::{self, File},
    thread,
    time::{Duration, Instant},
};

use clap::Parser;
use serde_json::Value;
use sidegate::{graph::Graph, wire::pb};

use crate::{
    org::Org,
    support::Server,
    tenant::{Data, Tenant},
};

#[derive(Parser)]
struct Args {
    /// 1 is a million objects
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() {
    let Args { scale, seed, .. } = Args::parse();
    let org = Org::new(seed, scale);
    let mut graph = Graph::default();
    org.updates().for_each(|update| _ = graph.apply(&update).unwrap());
    let (wanted, tenant) = (graph.counts(), Tenant::start(Data::new(org.updates())));
    drop((org, graph));
    let server = Server::start(&["--in-memory"]);

    println!(
        "{} objects, {} users, {} shares, {} approvals\n",
        wanted.objects, wanted.users, wanted.shares, wanted.approvals
    );
    println!(
        "| sync | seconds | requests | of which for unified approvals | peak MiB |\n|---|---|---|---|---|"
    );
    for (name, changes) in [("first", None), ("second, with no difference", Some(0))] {
        tenant.world().requests.clear();
        let (took, peak_kib, synced) = sync_once(&tenant, &server);
        let status = tenant.block_on(async { server.sync().get_status(pb::GetStatusRequest {}).await });
        let held = status.unwrap().into_inner().counts.unwrap();
        assert_eq!(
            [held.objects, held.users, held.groups, held.shares, held.approvals],
            [wanted.objects, wanted.users, wanted.groups, wanted.shares, wanted.approvals]
                .map(|count| count as u64)
        );
        assert!(changes.is_none_or(|changes| synced["changes"] == changes), "{synced}");
        let (all, unified) = (tenant.requests(""), tenant.requests("/approvals/search/"));
        println!("| {name} | {:.1} | {all} | {unified} | {} |", took.as_secs_f64(), peak_kib / 1024);
    }
}

/// Runs the real binary. Returns its time, its peak resident memory in KiB, and its `synced` log event.
fn sync_once(tenant: &Tenant, server: &Server) -> (Duration, u64, Value) {
    let files = tempfile::tempdir().unwrap();
    let (secret, log) = (files.path().join("ims-secret"), files.path().join("log"));
    fs::write(&secret, tenant::IMS_CLIENT_SECRET).unwrap();
    let started = Instant::now();
    let mut connector = support::sidegate()
        .args(["workfront", "sync", "--once", "--log-format", "json", "--server", &server.address])
        .args(["--url", &tenant.url, "--ims-url", &tenant.url])
        .args(["--approvals-url", &format!("{}/workfront-approvals", tenant.url)])
        .args(["--customer-id", tenant::CUSTOMER_ID, "--user-id", tenant::USER_ID])
        .args([
            "--ims-client-id",
            tenant::IMS_CLIENT_ID,
            "--ims-client-secret-file",
            secret.to_str().unwrap(),
        ])
        .env("SIDEGATE_WORKFRONT_TOKEN", tenant::READY_TOKEN)
        .stderr(File::create(&log).unwrap())
        .spawn()
        .unwrap();
    let mut peak_kib = 0;
    while connector.try_wait().unwrap().is_none() {
        peak_kib = high_water_mark(connector.id()).unwrap_or(peak_kib);
        thread::sleep(Duration::from_millis(10));
    }
    let (took, log) = (started.elapsed(), fs::read_to_string(log).unwrap());
    assert!(connector.wait().unwrap().success() && peak_kib > 0, "{log}");
    let mut events = log.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
    (took, peak_kib, events.find(|event| event["message"] == "synced").unwrap())
}

/// Linux keeps this only while the process lives.
fn high_water_mark(pid: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?.parse().ok()
}
