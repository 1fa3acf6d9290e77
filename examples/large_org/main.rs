//! Makes the benchmark's organisation.

mod org;
mod stream;

use std::{
    io::{self, BufWriter, Write},
    time::Instant,
};

use clap::Parser;
use org::Org;
use sidegate::{
    client::ClientArgs,
    wire::{json, pb},
};

/// Write a made-up organisation as JSON Lines, or stream it to a server
#[derive(Parser)]
#[command(after_help = "Example:\n  cargo run --release --example large_org -- --send")]
struct Args {
    /// 1 is a million objects
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
    /// The same seed gives the same organisation
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Send it to the server through StreamUpdates
    #[arg(long)]
    send: bool,
    #[command(flatten)]
    client: ClientArgs,
}

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let args = Args::parse();
    anyhow::ensure!((0.001..=100.0).contains(&args.scale), "--scale must be between 0.001 and 100");
    let org: &'static Org = Box::leak(Box::new(Org::new(args.seed, args.scale)));
    if args.send {
        let started = Instant::now();
        let requests = tokio_stream::iter(stream::transactions(org.updates(), 100));
        stream::all_applied(args.client.sync().await?.stream_updates(requests).await?.into_inner()).await?;
        println!("loaded {} objects in {:.1?}", org.objects.len(), started.elapsed());
        return Ok(());
    }
    let mut out = BufWriter::new(io::stdout().lock());
    for update in org.updates() {
        writeln!(out, "{}", json::to_string(&pb::Update::from(update))?)?;
    }
    Ok(out.flush()?)
}
