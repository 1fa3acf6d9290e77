//! What an operator can do to NATS behind the sidecars' backs.

use std::sync::LazyLock;

use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::{Value, json};
use tokio::runtime::Runtime;

use crate::{nats::Nats, support::wait_for};

pub const LOG: &str = "sidegate-default";
pub const OBJECTS: &str = "OBJ_sidegate-default";
pub const RECORDS: &str = "sidegate.default.in.log.*";
pub const PULSE: &str = "sidegate.default.in.pulse";
pub const HALT: &str = "sidegate.default.in.halt";
pub const SNAPSHOT: &str = "sidegate.default.in.snapshot";

/// The tests are plain functions, since the log's own calls block.
pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());
    RUNTIME.block_on(future)
}

pub struct Admin(pub async_nats::Client);

#[derive(Clone)]
pub struct Message {
    pub sequence: u64,
    pub subject: String,
    pub payload: Vec<u8>,
}

impl Admin {
    pub fn of(nats: &Nats) -> Self {
        Self(block_on(async_nats::connect(nats.url())).unwrap())
    }

    pub fn ask(&self, verb: &str, stream: &str, body: Value) -> Option<Value> {
        let body = if body.is_null() { String::new() } else { body.to_string() };
        let reply = block_on(self.0.request(format!("$JS.API.STREAM.{verb}.{stream}"), body.into())).ok()?;
        serde_json::from_slice(&reply.payload).ok()
    }

    pub fn call(&self, verb: &str, stream: &str, body: Value) -> Value {
        let reply = self.ask(verb, stream, body).unwrap();
        assert!(reply["error"].is_null(), "{verb} {stream}: {reply}");
        reply
    }

    pub fn info(&self, stream: &str) -> Value {
        self.call("INFO", stream, json!({"subjects_filter": ">"}))
    }

    pub fn leader(&self) -> String {
        wait_for("a leader", || {
            Some(self.ask("INFO", LOG, Value::Null)?["cluster"]["leader"].as_str()?.into())
        })
    }

    pub fn update(&self, stream: &str, changes: Value) {
        self.call("UPDATE", stream, merged(self.info(stream)["config"].clone(), changes));
    }

    pub fn delete(&self, stream: &str) {
        self.call("DELETE", stream, Value::Null);
    }

    pub fn purge(&self, stream: &str, request: Value) {
        self.call("PURGE", stream, request);
    }

    pub fn publish(&self, subject: &str, payload: &[u8]) {
        let reply = block_on(self.0.request(subject.to_owned(), payload.to_vec().into())).unwrap();
        let reply: Value = serde_json::from_slice(&reply.payload).unwrap();
        assert!(reply["error"].is_null(), "{reply}");
    }

    pub fn messages(&self, stream: &str, subjects: &str) -> Vec<Message> {
        let from = |sequence: u64| {
            let reply =
                self.ask("MSG.GET", stream, json!({"seq": sequence, "next_by_subj": subjects})).unwrap();
            let message = &reply["message"];
            Some(Message {
                sequence: message["seq"].as_u64()?,
                subject: message["subject"].as_str()?.into(),
                payload: STANDARD.decode(message["data"].as_str().unwrap_or_default()).unwrap(),
            })
        };
        std::iter::successors(from(1), |last| from(last.sequence + 1)).collect()
    }

    /// The names of the objects that have parts, whole or not, that start with `kind`.
    pub fn objects(&self, kind: &str) -> Vec<String> {
        let subjects = self.info(OBJECTS)["state"]["subjects"].as_object().cloned().unwrap_or_default();
        let names = subjects.keys().filter_map(|subject| subject.strip_prefix("$O.sidegate-default.C."));
        names.filter(|name| name.starts_with(kind)).map(String::from).collect()
    }

    /// Puts these messages in the place of the log, as a restore from a backup would.
    pub fn restore(&self, messages: &[Message]) {
        self.delete(LOG);
        self.call("CREATE", LOG, documented_config(LOG));
        messages.iter().for_each(|message| self.publish(&message.subject, &message.payload));
    }
}

/// The settings that the manual gives for making a stream beforehand, on one server.
pub fn documented_config(stream: &str) -> Value {
    let page = include_str!("../../docs/fleet.md");
    let blocks = page.split("```json").skip(1).map(|rest| rest.split("```").next().unwrap());
    let mut configs = blocks.map(|block| serde_json::from_str::<Value>(block).unwrap());
    merged(configs.find(|config| config["name"] == stream).unwrap(), json!({"num_replicas": 1}))
}

pub fn merged(mut config: Value, changes: Value) -> Value {
    config.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    config
}
