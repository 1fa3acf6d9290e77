//! The decision log: JSON Lines, written by a thread of its own so that a check never waits for it.

use std::{
    fs::{self, File},
    io::{self, Write},
    os::{
        fd::AsFd,
        unix::fs::{MetadataExt, OpenOptionsExt},
    },
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
        mpsc,
    },
    thread,
    time::Duration,
};

use anyhow::Context;
use jiff::Timestamp;
use serde::Serialize;
use tokio::sync::oneshot;
use tracing::{error, warn};

use crate::{
    model::{Action, App, Decision, Level},
    policy::Question,
    service::{DecisionSink, Limit, Permit},
};

const QUEUE_BYTES: usize = 16 << 20;
/// The thread looks for work at this pace, since waking it would cost a check a system call.
const PACE: Duration = Duration::from_millis(20);
const WRITE_BYTES: usize = 64 << 10;
const STANDARD_OUTPUT: &str = "-";

pub struct DecisionLog {
    queue: mpsc::Sender<Job>,
    room: Arc<Limit>,
    dropped: Arc<AtomicU64>,
}

enum Job {
    Write(Batch),
    Flush(oneshot::Sender<()>),
}

struct Batch {
    time: Timestamp,
    revision: u64,
    /// Each entry's user and object, end to end.
    ids: String,
    entries: Vec<Entry>,
    _room: Permit,
}

struct Entry {
    user_bytes: usize,
    object_bytes: usize,
    app: App,
    action: Action,
    decision: Decision,
}

#[derive(Serialize)]
struct Line<'a> {
    time: &'a str,
    revision: u64,
    user: &'a str,
    action: &'static str,
    object: &'a str,
    app: &'static str,
    allowed: bool,
    reason: &'static str,
    level: Option<&'static str>,
}

impl DecisionLog {
    /// Appends to a file, or with `-` to standard output.
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        let file = open(path).with_context(|| format!("cannot open the decision log {}", path.display()))?;
        let (queue, jobs) = mpsc::channel();
        let dropped = Arc::<AtomicU64>::default();
        let writer =
            Writer { path: path.to_owned(), file, lines: Vec::new(), torn: false, failing: false, dropped };
        let room = Limit::new(QUEUE_BYTES, "bytes waiting for the decision log");
        let log = Self { queue, room, dropped: Arc::clone(&writer.dropped) };
        thread::Builder::new().name("decision-log".into()).spawn(move || writer.run(&jobs))?;
        Ok(log)
    }

    /// Waits, at most for `patience`, until what was recorded has been written.
    pub async fn flush(&self, patience: Duration) {
        let (done, flushed) = oneshot::channel();
        _ = self.queue.send(Job::Flush(done));
        let complete = matches!(tokio::time::timeout(patience, flushed).await, Ok(Ok(())));
        if !complete || self.dropped() > 0 {
            warn!(dropped = self.dropped(), flushed = complete, "the decision log is incomplete");
        }
    }
}

impl DecisionSink for DecisionLog {
    fn record(&self, revision: u64, questions: &[Question<'_>], decisions: &[Decision]) {
        let id_bytes: usize = questions.iter().map(|asked| asked.user.len() + asked.object.len()).sum();
        let bytes = size_of::<Job>() + questions.len() * size_of::<Entry>() + id_bytes;
        let queued = self.room.try_acquire(bytes).is_some_and(|room| {
            let mut ids = String::with_capacity(id_bytes);
            let entries = questions.iter().zip(decisions).map(|(question, &decision)| {
                let Question { user, object, app, action } = *question;
                ids.extend([user, object]);
                Entry { user_bytes: user.len(), object_bytes: object.len(), app, action, decision }
            });
            let entries = entries.collect();
            self.queue
                .send(Job::Write(Batch { time: Timestamp::now(), revision, ids, entries, _room: room }))
                .is_ok()
        });
        if !queued {
            self.dropped.fetch_add(questions.len() as u64, Relaxed);
        }
    }

    fn dropped(&self) -> u64 {
        self.dropped.load(Relaxed)
    }
}

struct Writer {
    path: PathBuf,
    file: File,
    lines: Vec<u8>,
    /// The file ends in the middle of a line.
    torn: bool,
    failing: bool,
    dropped: Arc<AtomicU64>,
}

impl Writer {
    fn run(mut self, jobs: &mpsc::Receiver<Job>) {
        loop {
            match jobs.try_recv() {
                Ok(Job::Write(batch)) => self.add(&batch),
                Ok(Job::Flush(done)) => {
                    self.write();
                    _ = done.send(());
                }
                Err(mpsc::TryRecvError::Empty) => {
                    self.write();
                    thread::sleep(PACE);
                }
                Err(mpsc::TryRecvError::Disconnected) => return self.write(),
            }
        }
    }

    fn add(&mut self, batch: &Batch) {
        let time = format!("{:.6}", batch.time);
        let mut ids = batch.ids.as_str();
        for entry in &batch.entries {
            let (user, rest) = ids.split_at(entry.user_bytes);
            let (object, rest) = rest.split_at(entry.object_bytes);
            ids = rest;
            let line = Line {
                time: &time,
                revision: batch.revision,
                user,
                action: entry.action.name(),
                object,
                app: entry.app.name(),
                allowed: entry.decision.allowed(),
                reason: entry.decision.reason.name(),
                level: entry.decision.level.map(Level::name),
            };
            // Plain fields into memory cannot fail.
            _ = serde_json::to_writer(&mut self.lines, &line);
            self.lines.push(b'\n');
            if self.lines.len() >= WRITE_BYTES {
                self.write();
            }
        }
    }

    /// Writes the lines that are ready, and counts as dropped those that could not be.
    fn write(&mut self) {
        if self.lines.is_empty() {
            return;
        }
        self.follow_rotation();
        let mut unwritten = self.lines.as_slice();
        let outcome = (|| {
            if self.torn {
                self.file.write_all(b"\n")?;
                self.torn = false;
            }
            while !unwritten.is_empty() {
                let size = Some(self.file.write(unwritten)?).filter(|&size| size > 0);
                let (written, rest) = unwritten.split_at(size.ok_or(io::ErrorKind::WriteZero)?);
                (self.torn, unwritten) = (!written.ends_with(b"\n"), rest);
            }
            io::Result::Ok(())
        })();
        self.dropped.fetch_add(unwritten.iter().filter(|&&byte| byte == b'\n').count() as u64, Relaxed);
        if let (Err(error), false) = (&outcome, self.failing) {
            error!(%error, "cannot write the decision log, so decisions are being dropped");
        }
        self.failing = outcome.is_err();
        self.lines.clear();
    }

    /// Starts a new file if the old one was moved or deleted.
    fn follow_rotation(&mut self) {
        let inode = |metadata: io::Result<fs::Metadata>| metadata.map(|file| file.ino()).ok();
        if self.path != Path::new(STANDARD_OUTPUT)
            && inode(fs::metadata(&self.path)) != inode(self.file.metadata())
            && let Ok(file) = open(&self.path)
        {
            (self.file, self.torn) = (file, false);
        }
    }
}

fn open(path: &Path) -> io::Result<File> {
    if path == Path::new(STANDARD_OUTPUT) {
        return io::stdout().as_fd().try_clone_to_owned().map(File::from);
    }
    File::options().append(true).create(true).mode(0o640).open(path)
}
