//! A loopback proxy that loses or delays what passes between one sidecar and NATS.

use std::{
    io::{Read, Write},
    net::{Shutdown, TcpListener, TcpStream},
    sync::{Arc, Mutex},
    thread,
};

use crate::{nats::Nats, support::wait_for};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Fault {
    #[default]
    None,
    /// Requests arrive, and nothing comes back.
    LoseReplies,
    /// Requests are kept until `deliver`.
    HoldRequests,
}

#[derive(Default)]
struct State {
    fault: Fault,
    held: Vec<u8>,
    false_refusal: Option<u32>,
    /// Each connection's two sockets: to the client, and to NATS.
    links: Vec<(TcpStream, TcpStream)>,
}

pub struct Proxy {
    pub url: String,
    state: Arc<Mutex<State>>,
}

impl Proxy {
    pub fn to(nats: &Nats) -> Self {
        let (listener, port) = (TcpListener::bind("127.0.0.1:0").unwrap(), nats.port);
        let proxy = Self { url: format!("nats://{}", listener.local_addr().unwrap()), state: Arc::default() };
        let state = Arc::downgrade(&proxy.state);
        thread::spawn(move || {
            for client in listener.incoming().map_while(Result::ok) {
                let Some(state) = state.upgrade() else { return };
                if state.lock().unwrap().fault == Fault::None
                    && let Ok(server) = TcpStream::connect(("127.0.0.1", port))
                {
                    pump(&client, &server, Fault::HoldRequests, &state);
                    pump(&server, &client, Fault::LoseReplies, &state);
                    state.lock().unwrap().links.push((client, server));
                }
            }
        });
        proxy
    }

    /// During a fault no new connection is taken.
    pub fn set(&self, fault: Fault) {
        self.state.lock().unwrap().fault = fault;
    }

    /// Turns the log's next acknowledgement into this error, as if a deposed leader had answered first.
    pub fn refuse_falsely(&self, code: u32) {
        self.state.lock().unwrap().false_refusal = Some(code);
    }

    pub fn has_refused(&self) -> bool {
        self.state.lock().unwrap().false_refusal.is_none()
    }

    pub fn wait_until_it_holds(&self, text: &str) {
        wait_for("a request", || {
            String::from_utf8_lossy(&self.state.lock().unwrap().held).contains(text).then_some(())
        });
    }

    /// Sends the held requests on, late.
    pub fn deliver(&self) {
        let state = self.state.lock().unwrap();
        (&state.links[0].1).write_all(&state.held).unwrap();
    }

    /// Ends the fault, and makes the client connect again.
    pub fn heal(&self) {
        let mut state = self.state.lock().unwrap();
        state.links.iter().for_each(|(client, _)| _ = client.shutdown(Shutdown::Both));
        state.fault = Fault::None;
    }
}

fn pump(from: &TcpStream, to: &TcpStream, stopped_by: Fault, state: &Arc<Mutex<State>>) {
    let (mut from, mut to, state) = (from.try_clone().unwrap(), to.try_clone().unwrap(), Arc::clone(state));
    to.set_nodelay(true).unwrap();
    thread::spawn(move || {
        let mut buffer = vec![0; 64 << 10];
        while let Ok(count @ 1..) = from.read(&mut buffer) {
            let fault = state.lock().unwrap().fault;
            if fault != stopped_by {
                falsify(&mut buffer[..count], &mut state.lock().unwrap().false_refusal);
                _ = to.write_all(&buffer[..count]);
            } else if fault == Fault::HoldRequests {
                state.lock().unwrap().held.extend(&buffer[..count]);
            }
        }
    });
}

fn falsify(bytes: &mut [u8], refusal: &mut Option<u32>) {
    const ACK: &[u8] = br#"{"stream":"sidegate-default","#;
    if refusal.is_some()
        && let Some(start) = bytes.windows(ACK.len()).position(|window| window == ACK)
    {
        let length = bytes[start..].iter().position(|&byte| byte == b'}').unwrap() + 1;
        let error = format!(r#"{{"error":{{"err_code":{}}}}}"#, refusal.take().unwrap());
        bytes[start..start + length].copy_from_slice(format!("{error:length$}").as_bytes());
    }
}
