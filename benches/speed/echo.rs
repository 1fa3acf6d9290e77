//! The bare socket: blocking threads that send back what they read.

use std::{
    io::{Read, Write},
    net::{TcpListener, TcpStream},
    os::unix::net::{UnixListener, UnixStream},
    path::Path,
    thread,
};

/// About the size of a Check of one on the wire.
const BYTES: usize = 128;

/// Serves one connection of each kind at a time, and gives the TCP address.
pub fn serve(socket: &Path) -> String {
    let (tcp, unix) = (TcpListener::bind("127.0.0.1:0").unwrap(), UnixListener::bind(socket).unwrap());
    let address = tcp.local_addr().unwrap().to_string();
    thread::spawn(move || tcp.incoming().for_each(|stream| echo(without_delay(stream.unwrap()))));
    thread::spawn(move || unix.incoming().for_each(|stream| echo(stream.unwrap())));
    address
}

fn echo(mut stream: impl Read + Write) {
    let mut message = [0; BYTES];
    while stream.read_exact(&mut message).and_then(|()| stream.write_all(&message)).is_ok() {}
}

pub fn over_tcp(address: &str) -> impl FnMut() + use<> {
    round_trips(without_delay(TcpStream::connect(address).unwrap()))
}

pub fn over_unix(socket: &Path) -> impl FnMut() + use<> {
    round_trips(UnixStream::connect(socket).unwrap())
}

fn round_trips(mut stream: impl Read + Write) -> impl FnMut() {
    let mut message = [0; BYTES];
    move || stream.write_all(&message).and_then(|()| stream.read_exact(&mut message)).unwrap()
}

fn without_delay(stream: TcpStream) -> TcpStream {
    stream.set_nodelay(true).unwrap();
    stream
}
