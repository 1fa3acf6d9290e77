//! Loading, restarting and writing to the real binary, with its durable store.

use std::{
    fs, thread,
    time::{Duration, Instant},
};

use sidegate::{model::Update, wire::pb};
use tempfile::TempDir;

use crate::{
    floor::Floor,
    measure::{Samples, Target, cpu_seconds, judge, judge_ratio, note, runtime, time},
    org::Org,
    stream::{all_applied, transactions},
    support::Server,
    workload,
};

/// A server that was filled through StreamUpdates, killed and started again.
pub struct Loaded {
    pub server: Server,
    directory: TempDir,
    load: (usize, f64),
    restart: f64,
    mib_after_load: f64,
    mib_after_restart: f64,
}

impl Loaded {
    pub fn start(org: &'static Org, floor: &Floor) -> Self {
        // Under `target`, since a temporary directory may be in memory, where a sync costs nothing.
        let directory = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let start = || serve(&directory, floor, &[]);
        let mut server = start();
        let load = (org.updates().count(), stream(&server, org.updates()));
        let mib_after_load = settled_mib(&server);
        let mut restarts = Samples::default();
        for _ in 0..3 {
            drop(server);
            let started = Instant::now();
            server = start();
            restarts.0.push(started.elapsed().as_secs_f64());
        }
        let status =
            runtime().block_on(async { server.sync().get_status(pb::GetStatusRequest {}).await.unwrap() });
        assert_eq!(status.get_ref().counts.unwrap().objects, org.objects.len() as u64);
        let mib_after_restart = settled_mib(&server);
        Self { server, directory, load, restart: restarts.quantile(0.5), mib_after_load, mib_after_restart }
    }

    pub fn reported(self) -> Self {
        let (updates, seconds) = self.load;
        note("loading through StreamUpdates, durably", &format!("{} for {updates} updates", time(seconds)));
        for (when, mib) in [("loading", self.mib_after_load), ("a restart", self.mib_after_restart)] {
            judge(
                &format!("resident memory after {when}"),
                &format!("{mib:.0} MiB"),
                mib,
                Target::AtMost(250.0, " MiB"),
            );
        }
        judge(
            "restart to ready, after `kill -9`",
            &time(self.restart),
            self.restart,
            Target::AtMost(3.0, " s"),
        );
        self
    }

    /// Another server on a copy of the data, with more flags. It must be dropped before its directory.
    pub fn twin(&self, floor: &Floor, flags: &[&str]) -> (Server, TempDir) {
        let directory = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        for file in fs::read_dir(self.directory.path()).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), directory.path().join(file.file_name())).unwrap();
        }
        let server = serve(&directory, floor, flags);
        settled_mib(&server);
        (server, directory)
    }

    pub fn report_beside_tenfold(&self, tenfold: &Self) {
        let ratio = tenfold.mib_after_restart / self.mib_after_restart;
        let measured = format!("{ratio:.1}× ({:.0} MiB)", tenfold.mib_after_restart);
        judge("ten times the organisation: memory", &measured, ratio, Target::AtMost(11.0, "×"));
        judge_ratio("ten times the organisation: restart", tenfold.restart, self.restart, 11.0);
    }
}

fn serve(directory: &TempDir, floor: &Floor, flags: &[&str]) -> Server {
    let observed = ["--http-listen", "127.0.0.1:0", "--otlp-endpoint", &floor.collector_url];
    Server::start(&[&["--data-dir", directory.path().to_str().unwrap()], &observed[..], flags].concat())
}

pub fn memory_with_aliases(org: &'static Org, floor: &Floor) {
    let directory = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let server = serve(&directory, floor, &[]);
    stream(&server, org.updates().chain(org.aliases()));
    let mib = settled_mib(&server);
    judge(
        "resident memory after loading, with storage URNs",
        &format!("{mib:.0} MiB"),
        mib,
        Target::AtMost(330.0, " MiB"),
    );
}

pub fn scattered_updates(org: &'static Org, server: &Server) {
    let updates: Vec<Update> = workload::scattered_updates(org, u64::MAX).take(org.objects.len()).collect();
    let rate = updates.len() as f64 / stream(server, updates.into_iter());
    let what = "durable updates all over the graph, 100 a transaction";
    judge(what, &format!("{rate:.0} a second"), rate, Target::AtLeast(100_000.0, ""));
    note(
        "peak resident memory, snapshots under those updates included",
        &format!("{:.0} MiB", mib(server, "VmHWM:")),
    );
}

/// The seconds until all are acknowledged.
pub fn stream(server: &Server, updates: impl Iterator<Item = Update> + Send + 'static) -> f64 {
    let started = Instant::now();
    runtime().block_on(async {
        let requests = tokio_stream::iter(transactions(updates, 100));
        all_applied(server.sync().stream_updates(requests).await.unwrap().into_inner()).await.unwrap();
    });
    started.elapsed().as_secs_f64()
}

/// Waits until the server has used next to no processor time for two seconds, so any snapshot is done.
fn settled_mib(server: &Server) -> f64 {
    loop {
        let before = cpu_seconds(server.pid());
        thread::sleep(Duration::from_secs(2));
        if cpu_seconds(server.pid()) - before < 0.03 {
            break;
        }
    }
    mib(server, "VmRSS:")
}

pub fn mib(server: &Server, field: &str) -> f64 {
    let status = fs::read_to_string(format!("/proc/{}/status", server.pid())).unwrap();
    let kib = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    kib.trim().trim_end_matches(" kB").parse::<f64>().unwrap() / 1024.0
}
