//! A loopback TCP relay that counts bytes, and can be partitioned with its connections left open.
//! The benchmark includes this file too, so it stands alone.
#![allow(dead_code, reason = "each user needs a part")]
#![allow(clippy::unwrap_used, clippy::indexing_slicing, reason = "a panic is how a test fails")]

use std::{
    io::{Read, Write},
    net::{Shutdown, TcpListener, TcpStream},
    sync::{
        Arc, Weak,
        atomic::{AtomicBool, AtomicU64, Ordering::SeqCst},
    },
    thread,
    time::Duration,
};

/// While it is on, nothing passes the relays that share it. What was sent arrives once it is off.
#[derive(Clone, Default)]
pub struct Partition(Arc<AtomicBool>);

impl Partition {
    pub fn set(&self, on: bool) {
        self.0.store(on, SeqCst);
    }
}

pub struct Relay {
    pub port: u16,
    state: Arc<State>,
}

struct State {
    partitions: Vec<Partition>,
    /// Towards the target, and back.
    bytes: [AtomicU64; 2],
}

impl Relay {
    pub fn to(port: u16, partitions: &[&Partition]) -> Self {
        Self::choosing(move || Some(port), partitions)
    }

    /// Asks `target` for a port at each connection, and closes the connection if there is none.
    pub fn choosing(
        mut target: impl FnMut() -> Option<u16> + Send + 'static,
        partitions: &[&Partition],
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let partitions = partitions.iter().map(|&partition| partition.clone()).collect();
        let state = Arc::new(State { partitions, bytes: Default::default() });
        let (port, weak) = (listener.local_addr().unwrap().port(), Arc::downgrade(&state));
        thread::spawn(move || {
            for client in listener.incoming().map_while(Result::ok) {
                if once_open(&weak).is_none() {
                    return;
                }
                if let Some(server) = target().and_then(|port| TcpStream::connect(("127.0.0.1", port)).ok()) {
                    pump(&client, &server, 0, &weak);
                    pump(&server, &client, 1, &weak);
                }
            }
        });
        Self { port, state }
    }

    pub fn url(&self) -> String {
        format!("nats://127.0.0.1:{}", self.port)
    }

    /// From the clients.
    pub fn sent(&self) -> u64 {
        self.state.bytes[0].load(SeqCst)
    }

    /// To the clients.
    pub fn received(&self) -> u64 {
        self.state.bytes[1].load(SeqCst)
    }
}

/// Waits out the partitions. `None` once the relay is dropped.
fn once_open(state: &Weak<State>) -> Option<Arc<State>> {
    loop {
        match state.upgrade()? {
            state if state.partitions.iter().all(|partition| !partition.0.load(SeqCst)) => {
                return Some(state);
            }
            state => drop(state),
        }
        thread::sleep(Duration::from_millis(20));
    }
}

fn pump(from: &TcpStream, to: &TcpStream, direction: usize, state: &Weak<State>) {
    let (mut from, mut to, state) = (from.try_clone().unwrap(), to.try_clone().unwrap(), state.clone());
    _ = to.set_nodelay(true);
    thread::spawn(move || {
        let mut buffer = vec![0; 64 << 10];
        loop {
            let count = from.read(&mut buffer).unwrap_or(0);
            let Some(state) = once_open(&state) else { break };
            state.bytes[direction].fetch_add(count as u64, SeqCst);
            if count == 0 || to.write_all(&buffer[..count]).is_err() {
                break;
            }
        }
        _ = to.shutdown(Shutdown::Both);
    });
}
