//! The connector's time, peak memory and delay after an event, for the large organisation in the stand-in tenant.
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
    path::PathBuf,
    process::Child,
    sync::{Arc, OnceLock},
    thread,
    time::{Duration, Instant},
};

use clap::Parser;
use serde_json::{Value, json};
use sidegate::{
    graph::{Counts, Graph},
    model::{Kind, Level, Update},
    wire::pb,
};

use crate::{
    org::Org,
    support::Server,
    tenant::{Data, Tenant},
};

const EVENT_TOKEN: &str = "the-benchmark-event-token";
const EVENTS: usize = 11;

#[derive(Parser)]
struct Args {
    /// 1 is a million objects
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Between the first sync and the second. The events must fit in it
    #[arg(long, default_value = "120s")]
    pause: String,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() {
    let Args { scale, seed, pause, .. } = Args::parse();
    let org = Org::new(seed, scale);
    let mut graph = Graph::default();
    org.updates().for_each(|update| _ = graph.apply(&update).unwrap());
    let (wanted, tenant) = (graph.counts(), Tenant::start(Data::new(org.updates())));
    drop(graph);
    let server = Server::start(&["--in-memory"]);
    println!(
        "{} objects, {} users, {} shares, {} approvals\n",
        wanted.objects, wanted.users, wanted.shares, wanted.approvals
    );

    let mut syncs = Vec::new();
    let events =
        ["--events-listen", "127.0.0.1:0", "--poll-interval", "1day", "--reconcile-interval", &pause];
    let mut connector = Connector::start(&tenant, &server, &events);
    syncs.push(("first", connector.next_sync(&tenant, 1, wanted)));
    println!("| event | median ms from the read to the server | most |\n|---|---|---|");
    for kind in [Kind::Task, Kind::Project, Kind::Program, Kind::Portfolio] {
        measure_events(&org, kind, &tenant, &server, &mut connector);
    }
    assert_eq!(tenant.requests("/count"), 0, "a pull began during the events: raise --pause");
    while tenant.requests("/count") == 0 {
        tenant.world().requests.retain(|(uri, _)| !uri.contains("Mod=in"));
        thread::sleep(Duration::from_millis(10));
    }
    syncs.push(("second, by the same process", connector.next_sync(&tenant, 2, wanted)));
    drop(connector);
    syncs.push((
        "third, by a new process",
        Connector::start(&tenant, &server, &["--once"]).next_sync(&tenant, 1, wanted),
    ));

    println!(
        "\n| sync | seconds | requests | of which for unified approvals | peak MiB so far |\n|---|---|---|---|---|"
    );
    syncs.iter().for_each(|(name, figures)| println!("| {name} | {figures} |"));
}

/// Shares objects of one kind and revokes that again, and times each event from the request that reads it.
fn measure_events(org: &Org, kind: Kind, tenant: &Tenant, server: &Server, connector: &mut Connector) {
    let url = format!("http://{}/events", connector.logged("listening", 1)["address"].as_str().unwrap());
    let mut sync = tenant.block_on(async { server.sync() });
    let (user, mut delays) = (org.users.end - 1, [Vec::new(), Vec::new()]);
    let is_unshared = |&index: &usize| org.shares_on(index).iter().all(|&(holder, _)| holder != user);
    let of_kind = (0..org.objects.len()).filter(|&index| org.objects[index].kind == kind);
    for index in of_kind.filter(is_unshared).take(if kind == Kind::Portfolio { 3 } else { EVENTS }) {
        let (object, principal) = (org.objects[index].id(), org.principals[user].id());
        let revoke =
            Update::Unshare { object: object.clone(), principal: principal.clone(), descendants: false };
        for (delays, (update, is_shared)) in
            delays.iter_mut().zip([(org.share(index, user, Level::View), true), (revoke, false)])
        {
            let (read_at, id) = (Arc::new(OnceLock::new()), object.clone());
            let seen = Arc::clone(&read_at);
            tenant.hook(move |_, uri| {
                uri.contains(&id).then(|| seen.get_or_init(Instant::now));
                None
            });
            tenant.world().data.apply(update);
            let state = json!({"ID": object, "objCode": tenant.world().data.rows[&object].code});
            assert_eq!(tenant.deliver(&url, EVENT_TOKEN, &Tenant::event("UPDATE", state, false)), 200);
            support::wait_for("the write", || {
                let request = pb::GetObjectRequest { id: object.clone(), ..Default::default() };
                let shares = tenant.block_on(sync.get_object(request)).unwrap().into_inner().shares;
                (shares.iter().any(|share| share.principal == principal) == is_shared).then_some(())
            });
            delays.push(read_at.get().unwrap().elapsed());
            wait_until_quiet(tenant);
        }
    }
    for (what, mut delays) in ["shared", "unshared"].into_iter().zip(delays) {
        delays.sort_unstable();
        let millis = |index: usize| delays[index].as_secs_f64() * 1e3;
        println!("| a {kind} {what} | {:.1} | {:.1} |", millis(delays.len() / 2), millis(delays.len() - 1));
    }
}

/// Until the connector has read what is below a change.
fn wait_until_quiet(tenant: &Tenant) {
    let mut before = None;
    while before.replace(tenant.requests("Mod=in")) != Some(tenant.requests("Mod=in")) {
        thread::sleep(Duration::from_millis(150));
    }
}

/// The real binary, killed when dropped.
struct Connector {
    child: Child,
    log: PathBuf,
    peak_kib: u64,
    _files: tempfile::TempDir,
}

impl Connector {
    fn start(tenant: &Tenant, server: &Server, flags: &[&str]) -> Self {
        let files = tempfile::tempdir().unwrap();
        let [secret, token, log] = ["ims-secret", "event-token", "log"].map(|name| files.path().join(name));
        fs::write(&secret, tenant::IMS_CLIENT_SECRET).unwrap();
        fs::write(&token, EVENT_TOKEN).unwrap();
        let child = support::sidegate()
            .args(["workfront", "sync", "--log-format", "json", "--server", &server.address])
            .args(["--url", &tenant.url, "--ims-url", &tenant.url])
            .args(["--approvals-url", &format!("{}/workfront-approvals", tenant.url)])
            .args(["--customer-id", tenant::CUSTOMER_ID, "--user-id", tenant::USER_ID])
            .args(["--ims-client-id", tenant::IMS_CLIENT_ID])
            .args(flags)
            .env("SIDEGATE_IMS_CLIENT_SECRET_FILE", secret)
            .envs(flags.contains(&"--events-listen").then_some(("SIDEGATE_EVENTS_TOKEN_FILE", token)))
            .env("SIDEGATE_WORKFRONT_TOKEN", tenant::READY_TOKEN)
            .stderr(File::create(&log).unwrap())
            .spawn()
            .unwrap();
        Self { child, log, peak_kib: 0, _files: files }
    }

    /// Waits for the nth log event with this message.
    fn logged(&mut self, message: &str, nth: usize) -> Value {
        loop {
            self.peak_kib = high_water_mark(self.child.id()).unwrap_or(self.peak_kib);
            let (has_ended, log) =
                (self.child.try_wait().unwrap().is_some(), fs::read_to_string(&self.log).unwrap());
            let lines = log.lines().filter(|line| line.contains(message));
            let events = lines.filter_map(|line| serde_json::from_str::<Value>(line).ok());
            if let Some(event) = events.filter(|event| event["message"] == message).nth(nth - 1) {
                return event;
            }
            assert!(!has_ended && !log.contains("\"ERROR\""), "{log}");
            thread::sleep(Duration::from_millis(20));
        }
    }

    /// Waits for its nth sync, checks what the server then holds, and returns the row's figures.
    fn next_sync(&mut self, tenant: &Tenant, nth: usize, wanted: Counts) -> String {
        let started = Instant::now();
        let synced = self.logged("synced", nth);
        let held = ["objects", "users", "groups", "shares", "approvals"]
            .map(|count| synced[count].as_u64().unwrap() as usize);
        assert_eq!(held, [wanted.objects, wanted.users, wanted.groups, wanted.shares, wanted.approvals]);
        let (all, unified) = (tenant.requests(""), tenant.requests("/approvals/search/"));
        tenant.world().requests.clear();
        format!("{:.1} | {all} | {unified} | {}", started.elapsed().as_secs_f64(), self.peak_kib / 1024)
    }
}

impl Drop for Connector {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// Linux keeps this only while the process lives.
fn high_water_mark(pid: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?.parse().ok()
}
