//! What `--http-listen` serves, and traces.
#![allow(clippy::unwrap_used, clippy::indexing_slicing, reason = "a panic is how a test fails")]

mod authzen;
mod certification;
mod metrics;
#[path = "../support/mod.rs"]
mod support;
mod traces;

use reqwest::Client;
use serde_json::Value;
use support::Server;

/// The example studio, with its HTTP port.
struct Demo {
    server: Server,
    base: String,
    client: Client,
}

impl Demo {
    fn start(flags: &[&str]) -> Self {
        let server = Server::start(&[&["--demo", "--http-listen", "127.0.0.1:0"], flags].concat());
        let base = format!("http://{}", server.listener("http"));
        Self {
            server,
            base,
            client: Client::builder().no_proxy().tls_built_in_root_certs(false).build().unwrap(),
        }
    }

    fn request(&self, endpoint: &str) -> reqwest::RequestBuilder {
        self.client.post(format!("{}/access/v1/{endpoint}", self.base))
    }

    /// The status, and the body as JSON or else as a string.
    async fn post(&self, endpoint: &str, body: &Value) -> (u16, Value) {
        let response = self.request(endpoint).json(body).send().await.unwrap();
        let (status, text) = (response.status().as_u16(), response.text().await.unwrap());
        (status, serde_json::from_str(&text).unwrap_or(Value::String(text)))
    }

    async fn get(&self, path: &str) -> reqwest::Response {
        self.client.get(format!("{}{path}", self.base)).send().await.unwrap()
    }
}
