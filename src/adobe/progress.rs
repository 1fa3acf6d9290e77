//! How far a long read has come: a bar on a terminal, and log lines elsewhere.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use tracing::info;

const LOG_EVERY: Duration = Duration::from_secs(10);

pub struct Progress {
    what: &'static str,
    expected: usize,
    bar: ProgressBar,
    logged: Instant,
}

impl Progress {
    pub fn start(what: &'static str, expected: usize) -> Self {
        let bar = ProgressBar::new(expected as u64).with_prefix(what);
        if let Ok(style) = ProgressStyle::with_template("{prefix:6} {wide_bar} {human_pos}/{human_len} {eta}")
        {
            bar.set_style(style);
        }
        Self { what, expected, bar, logged: Instant::now() }
    }

    pub fn reach(&mut self, read: usize) {
        self.bar.set_position(read as u64);
        if self.bar.is_hidden() && self.logged.elapsed() >= LOG_EVERY {
            info!(r#type = self.what, read, of = self.expected, "reading");
            self.logged = Instant::now();
        }
    }

    pub fn finish(self, count: usize) {
        self.bar.finish_and_clear();
        info!(r#type = self.what, count, "read");
    }
}
