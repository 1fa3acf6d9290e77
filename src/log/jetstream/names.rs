//! The streams and subjects of one environment.

use base64::{Engine, engine::general_purpose::URL_SAFE};

pub(super) struct Names {
    /// The log's stream, and also the object store's bucket.
    pub log: String,
    /// The stream behind the bucket.
    pub objects: String,
    /// Everything that the log's stream stores.
    pub stored: String,
    /// Where NATS repeats each message once it is stored: its *echo*.
    pub echoed: String,
    pub pulse: String,
    pub snapshot: String,
    pub halt: String,
    /// Where a sidecar asks the others to let it write first. Not stored.
    pub turn: String,
    /// Where a sidecar tells the others that NATS is full. Not stored.
    pub full: String,
    records: String,
}

impl Names {
    pub fn new(environment: &str) -> Self {
        let subject = |rest: &str| format!("sidegate.{environment}.{rest}");
        Self {
            log: format!("sidegate-{environment}"),
            objects: format!("OBJ_sidegate-{environment}"),
            stored: subject("in.>"),
            echoed: subject("out.>"),
            pulse: subject("in.pulse"),
            snapshot: subject("in.snapshot"),
            halt: subject("in.halt"),
            turn: subject("out.notice.turn"),
            full: subject("out.notice.full"),
            records: subject("in.log."),
        }
    }

    /// The log's id is in the subject, so that a sidecar of a lost log cannot append to its successor.
    pub fn records(&self, log_id: &str) -> String {
        format!("{}{log_id}", self.records)
    }

    pub fn is_record(&self, subject: &str) -> bool {
        subject.starts_with(&self.records)
    }

    /// The subject on which NATS repeats the messages of a stored one.
    pub fn echo_of(&self, stored: &str) -> String {
        stored.replacen(self.stored.trim_end_matches('>'), self.echoed.trim_end_matches('>'), 1)
    }

    /// The subject that an echo's message is stored under.
    pub fn stored_as(&self, echo: &str) -> Option<String> {
        let rest = echo.strip_prefix(self.echoed.strip_suffix('>')?)?;
        Some(self.stored.replace('>', rest))
    }

    pub fn parts(&self, object: &str) -> String {
        format!("$O.{}.C.{object}", self.log)
    }

    pub fn description(&self, object: &str) -> String {
        format!("$O.{}.M.{}", self.log, URL_SAFE.encode(object))
    }

    pub fn object_subjects(&self) -> [String; 2] {
        [self.parts(">"), format!("$O.{}.M.>", self.log)]
    }
}
