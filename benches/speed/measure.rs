//! Timing, and the rows of the table.

use std::time::Instant;

use tokio::runtime::{Builder, Runtime};

pub enum Target {
    AtMost(f64, &'static str),
    AtLeast(f64, &'static str),
}

/// A row with no target.
pub fn note(what: &str, measured: &str) {
    println!("| {what} | {measured} | | |");
}

pub fn judge(what: &str, measured: &str, figure: f64, target: Target) {
    let (met, target) = match target {
        Target::AtMost(most, unit) => (figure <= most, format!("≤ {most}{unit}")),
        Target::AtLeast(least, unit) => (figure >= least, format!("≥ {least}{unit}")),
    };
    println!("| {what} | {measured} | {target} | {} |", if met { "met" } else { "**missed**" });
}

/// A row for a time that should be within some multiple of another.
pub fn judge_ratio(what: &str, seconds: f64, baseline: f64, most: f64) {
    judge(what, &ratio(seconds, baseline), seconds / baseline, Target::AtMost(most, "×"));
}

pub fn ratio(seconds: f64, baseline: f64) -> String {
    format!("{:.2}× ({} against {})", seconds / baseline, time(seconds), time(baseline))
}

pub fn time(seconds: f64) -> String {
    let (value, unit) = match seconds {
        ..1e-6 => (seconds * 1e9, "ns"),
        ..1e-3 => (seconds * 1e6, "µs"),
        ..1.0 => (seconds * 1e3, "ms"),
        _ => (seconds, "s"),
    };
    format!("{value:.*} {unit}", usize::from(value < 100.0) + usize::from(value < 10.0))
}

/// Durations in seconds.
#[derive(Clone, Default)]
pub struct Samples(pub Vec<f64>);

impl Samples {
    pub fn quantile(&self, share: f64) -> f64 {
        let mut samples = self.0.clone();
        let at = ((samples.len() - 1) as f64 * share).round() as usize;
        *samples.select_nth_unstable_by(at, f64::total_cmp).1
    }
}

/// Runs each piece of work once a round, in turn, so that noise falls on all alike. Gives their medians.
pub fn interleaved<const N: usize>(rounds: usize, mut works: [&mut dyn FnMut(usize); N]) -> [f64; N] {
    let mut samples: [Samples; N] = std::array::from_fn(|_| Samples::default());
    for round in 0..rounds {
        for (work, samples) in works.iter_mut().zip(&mut samples) {
            let started = Instant::now();
            work(round);
            samples.0.push(started.elapsed().as_secs_f64());
        }
    }
    samples.map(|samples| samples.quantile(0.5))
}

/// A client's runtime, on the calling thread alone.
pub fn runtime() -> Runtime {
    Builder::new_current_thread().enable_all().build().unwrap()
}

/// The processor time that a process has used, in and out of the kernel.
pub fn cpu_seconds(pid: u32) -> f64 {
    const TICKS_A_SECOND: f64 = 100.0;
    let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap();
    stat.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<f64>().unwrap()).sum::<f64>() / TICKS_A_SECOND
}
