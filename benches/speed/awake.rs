//! Keeps every core from sleeping.
//!
//! A virtual machine's idle core goes back to its host, which can take milliseconds to return it. That
//! would drown what is measured, for Sidegate and the floor alike. A spinner at idle priority yields at once
//! to any real work.

use std::{
    io::{self, Read},
    process::{self, Child, Command, Stdio},
    thread,
};

/// The spinners end when this is dropped, which closes their input.
pub struct Awake {
    _spinners: Vec<Child>,
}

impl Awake {
    pub fn start() -> Self {
        let allowed = rustix::thread::sched_getaffinity(None).unwrap();
        let spinner = |core: usize| {
            let mut command = Command::new("chrt");
            command.args(["--idle", "0", "taskset", "-c", &core.to_string()]);
            command.arg(std::env::current_exe().unwrap()).arg("--spin").stdin(Stdio::piped()).spawn().unwrap()
        };
        let cores = (0..rustix::thread::CpuSet::MAX_CPU).filter(|&core| allowed.is_set(core));
        Self { _spinners: cores.map(spinner).collect() }
    }
}

pub fn spin() -> ! {
    exit_when_input_closes();
    loop {
        // Or, once picked, it would keep the core until the next tick of the scheduler.
        thread::yield_now();
    }
}

/// So that a helper process cannot outlive the benchmark.
pub fn exit_when_input_closes() {
    thread::spawn(|| {
        _ = io::stdin().read(&mut [0]);
        process::exit(0);
    });
}

/// Gives the calling thread the spinners' priority.
pub fn take_only_idle_time() {
    let thread = rustix::thread::gettid().as_raw_nonzero().to_string();
    assert!(Command::new("chrt").args(["--idle", "--pid", "0", &thread]).status().unwrap().success());
}
