//! A bounded queue in front of standard error, so that logging never blocks or fails.

use std::{
    collections::VecDeque,
    io::{self, ErrorKind, Write},
    mem,
    sync::{Condvar, Mutex, MutexGuard, PoisonError},
    thread,
    time::{Duration, Instant},
};

use tracing::error;

use crate::net::escape;

const CAPACITY_BYTES: usize = 1 << 20;
/// How long an exit waits for a reader of standard error.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(1);
const RETRY_PAUSE: Duration = Duration::from_millis(10);

/// Each `write` is one line. Lines that find the queue full are dropped, and counted in a later line.
#[derive(Default)]
pub(super) struct LogQueue {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    lines: VecDeque<String>,
    /// Of the queued lines, and of the one being written.
    bytes: usize,
    dropped: u64,
    /// When the write in progress began.
    writing_since: Option<Instant>,
}

impl LogQueue {
    /// The queue and its thread last as long as the process.
    pub fn start() -> &'static Self {
        let queue: &Self = Box::leak(Box::default());
        if let Err(error) = thread::Builder::new().name("log".into()).spawn(|| queue.write_forever()) {
            _ = writeln!(io::stderr(), "cannot start the thread that writes logs: {error}");
        }
        queue
    }

    /// Waits until the queue is empty. A write that is already stuck shortens the wait by as long.
    pub fn drain(&self) {
        let state = self.lock();
        let stuck_for = state.writing_since.map_or(Duration::ZERO, |since| since.elapsed());
        let timeout = DRAIN_TIMEOUT.saturating_sub(stuck_for);
        drop(self.changed.wait_timeout_while(state, timeout, |state| state.bytes > 0));
    }

    fn write_forever(&self) {
        loop {
            let waited = self.changed.wait_while(self.lock(), |state| state.lines.is_empty());
            let mut state = waited.unwrap_or_else(PoisonError::into_inner);
            let line = state.lines.pop_front().unwrap_or_default();
            state.writing_since = Some(Instant::now());
            drop(state);

            match write_to_stderr(line.as_bytes()) {
                Ok(()) => self.report_dropped(),
                Err(_) => self.lock().dropped += 1,
            }

            let mut state = self.lock();
            state.bytes -= line.len();
            state.writing_since = None;
            self.changed.notify_all();
        }
    }

    /// Waits for an empty queue, where the report cannot be dropped itself.
    fn report_dropped(&self) {
        let mut state = self.lock();
        if state.dropped > 0 && state.lines.is_empty() {
            let dropped = mem::take(&mut state.dropped);
            drop(state);
            error!(dropped, "log lines were dropped, because standard error did not take them");
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for &LogQueue {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text = String::from_utf8_lossy(bytes);
        let line = format!("{}\n", escape::unprintable(text.trim_end_matches('\n')));
        let mut state = self.lock();
        if state.bytes < CAPACITY_BYTES {
            state.bytes += line.len();
            state.lines.push_back(line);
            self.changed.notify_all();
        } else {
            state.dropped += 1;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Waits for room even if the parent left the descriptor non-blocking, so that no line is cut short.
fn write_to_stderr(mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        // Not by `Stderr::write`, which would hold the standard library's lock while it is stuck.
        match rustix::io::write(io::stderr(), bytes).map_err(io::Error::from) {
            Ok(0) => return Err(ErrorKind::WriteZero.into()),
            Ok(size) => bytes = bytes.get(size..).unwrap_or_default(),
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
                thread::sleep(RETRY_PAUSE);
            }
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
