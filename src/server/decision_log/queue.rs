//! Decisions on their way to the writer's thread. This is all that the thread of a check does for the log.

use std::{
    mem, ptr,
    sync::{Mutex, MutexGuard, PoisonError},
    time::SystemTime,
};

use crate::{
    model::{Action, App, Decision},
    policy::Question,
};

const CAPACITY_BYTES: usize = 16 << 20;
/// A chunk of this size is closed, which bounds what is ever reallocated under the lock.
const CHUNK_BYTES: usize = 256 << 10;
/// A larger call is copied before the lock is taken, so that it holds up no other.
const MOST_COPIED_UNDER_LOCK: usize = 128;

#[derive(Default)]
pub(super) struct Queue(Mutex<State>);

#[derive(Default)]
struct State {
    closed: Vec<Chunk>,
    /// Small calls are appended here. Its buffers are reused, so they allocate nothing.
    open: Chunk,
    /// Of all chunks, until they are released.
    bytes: usize,
}

/// The decisions of some calls, in order.
#[derive(Default)]
pub(super) struct Chunk {
    pub calls: Vec<Call>,
    pub entries: Vec<Entry>,
    /// Each entry's user and object, end to end.
    pub ids: String,
}

pub(super) struct Call {
    pub time: SystemTime,
    pub revision: u64,
    pub entries: usize,
}

pub(super) struct Entry {
    /// `None` repeats the user of the entry before, as most of a batch does.
    pub user_bytes: Option<u32>,
    pub object_bytes: u32,
    pub app: App,
    pub action: Action,
    pub decision: Decision,
}

impl Queue {
    /// Returns false if the queue is full.
    pub fn push(&self, revision: u64, questions: &[Question<'_>], decisions: &[Decision]) -> bool {
        let call = Call { time: SystemTime::now(), revision, entries: questions.len().min(decisions.len()) };
        if call.entries > MOST_COPIED_UNDER_LOCK {
            let mut chunk = Chunk::default();
            chunk.append(call, questions, decisions);
            return self.if_room(|state| {
                state.close_chunk();
                state.bytes += chunk.bytes();
                state.closed.push(chunk);
            });
        }
        self.if_room(|state| {
            let before = state.open.bytes();
            state.open.append(call, questions, decisions);
            state.bytes += state.open.bytes() - before;
            if state.open.bytes() >= CHUNK_BYTES {
                state.close_chunk();
            }
        })
    }

    /// Takes the closed chunks and the open one, and leaves `empty` to be filled.
    pub fn take(&self, empty: Chunk) -> (Vec<Chunk>, Chunk) {
        let mut state = self.lock();
        (mem::take(&mut state.closed), mem::replace(&mut state.open, empty))
    }

    /// Empties a chunk that was taken, and gives its room back.
    pub fn release(&self, chunk: &mut Chunk) {
        self.lock().bytes -= chunk.bytes();
        chunk.calls.clear();
        chunk.entries.clear();
        chunk.ids.clear();
    }

    fn if_room(&self, add: impl FnOnce(&mut State)) -> bool {
        let mut state = self.lock();
        (state.bytes < CAPACITY_BYTES).then(|| add(&mut state)).is_some()
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn close_chunk(&mut self) {
        if !self.open.calls.is_empty() {
            self.closed.push(mem::take(&mut self.open));
        }
    }
}

impl Chunk {
    fn append(&mut self, call: Call, questions: &[Question<'_>], decisions: &[Decision]) {
        self.calls.push(call);
        let mut last_user: Option<&str> = None;
        self.entries.extend(questions.iter().zip(decisions).map(|(question, &decision)| {
            let Question { user, object, app, action } = *question;
            let is_repeated = last_user.replace(user).is_some_and(|last| ptr::eq(last, user));
            if !is_repeated {
                self.ids.push_str(user);
            }
            self.ids.push_str(object);
            let user_bytes = (!is_repeated).then_some(user.len() as u32);
            Entry { user_bytes, object_bytes: object.len() as u32, app, action, decision }
        }));
    }

    fn bytes(&self) -> usize {
        size_of_val(self.calls.as_slice()) + size_of_val(self.entries.as_slice()) + self.ids.len()
    }
}
