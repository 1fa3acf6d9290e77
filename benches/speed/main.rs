//! The benchmark of `docs/performance.md`.
#![allow(clippy::unwrap_used, clippy::indexing_slicing, reason = "a panic is how a run fails")]

mod awake;
mod beside;
mod caller;
#[cfg(feature = "cedar")]
mod cedar;
mod console;
mod crowds;
mod depth;
mod echo;
mod fleet;
mod fleet_traffic;
mod floor;
mod in_process;
mod insight;
mod latency;
mod lifecycle;
mod measure;
#[path = "../../tests/fleet/nats.rs"]
mod nats;
#[path = "../../examples/large_org/org.rs"]
mod org;
mod plot;
mod reads;
#[path = "../../tests/fleet/relay.rs"]
mod relay;
mod saturation;
mod shapes;
#[path = "../../examples/large_org/stream.rs"]
mod stream;
#[path = "../../tests/support/mod.rs"]
mod support;
mod updates;
mod workload;

use std::{cell::LazyCell, path::PathBuf};

use clap::{Parser, ValueEnum};
use floor::Floor;
use lifecycle::Loaded;
use org::Org;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    InProcess,
    Shapes,
    Latency,
    Saturation,
    Beside,
    Reads,
    Insight,
    Console,
    Crowds,
    Updates,
    Aliases,
    Fleet,
    Tenfold,
}

#[derive(Parser)]
struct Args {
    /// The parts to run [default: all]
    parts: Vec<Part>,
    /// 1 is a million objects
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
    /// Write the latency plot to this SVG file
    #[arg(long)]
    plot: Option<PathBuf>,
    /// Be the empty service, with sockets in this directory
    #[arg(long, hide = true)]
    floor: Option<PathBuf>,
    /// Keep a core awake
    #[arg(long, hide = true)]
    spin: bool,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() {
    let args = Args::parse();
    if let Some(sockets) = &args.floor {
        return floor::serve(sockets);
    }
    if args.spin {
        awake::spin();
    }
    let wants = |part: Part| args.parts.is_empty() || args.parts.contains(&part);
    let org = workload::org(args.scale);
    let graph = LazyCell::new(|| in_process::build(org));
    let floor = Floor::start();
    let loaded = LazyCell::new(|| Loaded::start(org, &floor).reported());
    println!("| what | measured | target | |\n|---|---|---|---|");

    if wants(Part::InProcess) {
        in_process::run(org, &graph);
    }
    if wants(Part::Shapes) {
        shapes::run(org, &graph);
    }
    let mut awake = awake::Awake::start();
    let mut curves = Vec::new();
    if wants(Part::Latency) {
        curves.extend(latency::run(org, &loaded, &floor));
    }
    if wants(Part::Saturation) {
        saturation::run(org, &loaded, &floor);
    }
    if wants(Part::Reads) {
        reads::run(org, &loaded.server);
    }
    if wants(Part::Insight) {
        insight::run(org, &loaded.server);
    }
    if wants(Part::Beside) {
        beside::run(org, &loaded.server, &floor, "cores kept awake");
        drop(awake);
        curves.extend(beside::run(org, &loaded.server, &floor, "cores left to sleep"));
        awake = awake::Awake::start();
    }
    if wants(Part::Console) {
        console::run(org, &loaded.server);
    }
    if wants(Part::Crowds) {
        let twin = loaded.twin(&floor, &[]);
        depth::run(&twin.0);
        crowds::run(org, &twin.0);
    }
    if wants(Part::Updates) {
        lifecycle::scattered_updates(org, &loaded.server);
    }
    if wants(Part::Aliases) {
        lifecycle::memory_with_aliases(org, &floor);
    }
    if wants(Part::Fleet) {
        fleet::run(org);
        fleet_traffic::run();
    }
    if wants(Part::Tenfold) {
        let tenfold: &Org = workload::org(args.scale * 10.0);
        in_process::tenfold((org, &graph), (tenfold, &in_process::build(tenfold)));
        loaded.report_beside_tenfold(&Loaded::start(tenfold, &floor));
    }
    drop(awake);
    if let Some(path) = args.plot {
        std::fs::write(path, plot::svg(&curves)).unwrap();
    }
}
