//! Keeps to one route's rate limit, as Frame.io's `x-ratelimit-*` headers state it.

use std::{collections::VecDeque, time::Duration};

use reqwest::header::HeaderMap;
use tokio::time::Instant;

/// Frame.io's longest window is a minute.
const LONGEST_WINDOW: Duration = Duration::from_secs(120);

#[derive(Default)]
pub struct RateLimit {
    /// When the responses that may still count against the limit came, oldest first.
    recent: VecDeque<Instant>,
    resume_at: Option<Instant>,
}

impl RateLimit {
    pub async fn wait(&self) {
        if let Some(resume_at) = self.resume_at {
            tokio::time::sleep_until(resume_at).await;
        }
    }

    /// Once nothing remains, the next request waits until our oldest one has left the window.
    pub fn record(&mut self, headers: &HeaderMap) {
        let number = |name: &str| headers.get(name)?.to_str().ok()?.trim().parse::<u64>().ok();
        let (Some(limit), Some(window)) = (number("x-ratelimit-limit"), number("x-ratelimit-window")) else {
            return;
        };
        let (now, window) = (Instant::now(), Duration::from_millis(window).min(LONGEST_WINDOW));
        self.recent.push_back(now);
        while self.recent.len() as u64 > limit || self.recent.front().is_some_and(|&at| at + window < now) {
            self.recent.pop_front();
        }
        let exhausted = number("x-ratelimit-remaining") == Some(0);
        self.resume_at = self.recent.front().filter(|_| exhausted).map(|&oldest| oldest + window);
    }
}
