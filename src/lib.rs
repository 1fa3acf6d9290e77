//! Sidegate answers what a person may see and do with Adobe Workfront's objects.
//!
//! Its interfaces are the gRPC API and the command line. The modules here are hidden because they are
//! not among them: they are open only to this package's binary, tests and benchmark, and change freely.

#[doc(hidden)]
pub mod adobe;
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod client;
#[doc(hidden)]
pub mod console;
#[doc(hidden)]
pub mod engine;
#[doc(hidden)]
pub mod files;
#[doc(hidden)]
pub mod frameio;
#[doc(hidden)]
pub mod graph;
#[doc(hidden)]
pub mod grpc;
#[doc(hidden)]
pub mod http;
#[doc(hidden)]
pub mod log;
#[doc(hidden)]
pub mod model;
#[doc(hidden)]
pub mod net;
#[doc(hidden)]
pub mod policy;
#[doc(hidden)]
pub mod scenario;
#[doc(hidden)]
pub mod server;
#[doc(hidden)]
pub mod service;
#[doc(hidden)]
pub mod telemetry;
#[doc(hidden)]
pub mod wire;
#[doc(hidden)]
pub mod workfront;
