//! Makes the log's stream and the object store, and refuses ones that could drop what they hold.

use serde_json::{Value, json};
use tracing::info;

use super::{
    api::{After, Nats, RequestError, StreamInfo},
    format::{self, Record},
    names::Names,
    objects,
};
use crate::{log::LogError, model::Format};

/// Settings that must be off: with each, messages expire, are pushed out or rewritten, come from
/// elsewhere, or are not acknowledged.
const FORBIDDEN: [&str; 12] = [
    "max_age",
    "max_msgs",
    "max_msgs_per_subject",
    "allow_msg_ttl",
    "subject_delete_marker_ttl",
    "allow_msg_counter",
    "allow_msg_schedules",
    "subject_transform",
    "mirror",
    "sources",
    "no_ack",
    "sealed",
];

/// Makes what is missing, unless what is left shows that there was a log before. Only a sidecar that is
/// starting may call this.
pub(super) fn prepare(nats: &Nats, replicas: Option<u8>) -> Result<(), LogError> {
    let names = &*nats.names;
    let copies = replicas.unwrap_or(if nats.client.server_info().cluster.is_some() { 3 } else { 1 });
    // Read before the log, so that whatever it holds was put there after the log's first record.
    let store = open(nats, &names.objects, || Ok(objects_config(names, copies)))?;
    check_objects(names, &store)?;
    let was_used = store.state.messages > 0;
    let log =
        open(nats, &names.log, || if was_used { Err(lost(names)) } else { Ok(log_config(names, copies)) })?;
    check_log(names, &log)?;
    for (stream, info) in [(&names.log, &log), (&names.objects, &store)] {
        let kept = info.config.get("num_replicas").and_then(Value::as_u64).unwrap_or(1);
        if replicas.is_some_and(|wanted| kept < wanted.into()) {
            return Err(LogError::Broken(format!(
                "the stream {stream} has num_replicas {kept}, fewer than --nats-replicas: raise it in NATS"
            )));
        }
    }

    if log.state.subjects.is_empty() {
        if was_used || log.state.first_seq > 1 {
            return Err(lost(names));
        }
        let origin = Record::origin();
        match nats.publish(
            &names.records(&origin.log_id),
            After::InStream(log.state.last_seq),
            format::seal(&origin, Format::V1),
        ) {
            Ok(_) => info!(stream = names.log, "began a new log"),
            // Also when another sidecar began it first: the next try finds that one's record.
            Err(error) => return Err(waiting(error)),
        }
    }
    if was_used { Ok(()) } else { objects::mark_used(nats).map_err(waiting) }
}

pub(super) fn lost(names: &Names) -> LogError {
    LogError::Broken(format!(
        "the log was lost: the stream {} is missing or has no records, though it was written before",
        names.log
    ))
}

pub(super) fn check_log(names: &Names, info: &StreamInfo) -> Result<(), LogError> {
    let also_forbidden = ["allow_rollup_hdrs"];
    let required = [
        ("/subjects", json!([names.stored])),
        ("/deny_delete", json!(true)),
        ("/republish/src", json!(names.stored)),
        ("/republish/dest", json!(names.echoed)),
    ];
    check(&names.log, &info.config, &also_forbidden, &required)?;
    let lacks_payload = info.config.pointer("/republish/headers_only").is_some_and(is_on);
    if lacks_payload { Err(refusal(&names.log, "republish.headers_only must be off")) } else { Ok(()) }
}

pub(super) fn check_objects(names: &Names, info: &StreamInfo) -> Result<(), LogError> {
    check(&names.objects, &info.config, &[], &[("/subjects", json!(names.object_subjects()))])
}

fn check(
    stream: &str,
    config: &Value,
    forbidden: &[&str],
    required: &[(&str, Value)],
) -> Result<(), LogError> {
    let always = [("/storage", json!("file")), ("/retention", json!("limits")), ("/discard", json!("new"))];
    let mut problems: Vec<String> = (FORBIDDEN.iter().chain(forbidden).chain(&["deny_purge"]))
        .filter(|&&setting| config.get(setting).is_some_and(is_on))
        .map(|setting| format!("{setting} must be off"))
        .collect();
    if config.get("persist_mode").is_some_and(|mode| mode != "default") {
        problems.push("persist_mode must be \"default\"".into());
    }
    for (path, wanted) in always.iter().chain(required) {
        if config.pointer(path) != Some(wanted) {
            problems.push(format!("{} must be {wanted}", path.trim_start_matches('/').replace('/', ".")));
        }
    }
    if problems.is_empty() { Ok(()) } else { Err(refusal(stream, &problems.join(", "))) }
}

/// NATS writes "no limit" as 0 or -1.
fn is_on(setting: &Value) -> bool {
    match setting {
        Value::Null => false,
        Value::Bool(on) => *on,
        Value::Number(number) => number.as_i64().is_none_or(|number| number > 0),
        Value::Array(items) => !items.is_empty(),
        Value::String(_) | Value::Object(_) => true,
    }
}

fn refusal(stream: &str, problems: &str) -> LogError {
    LogError::Broken(format!("the settings of the stream {stream} could drop records: {problems}"))
}

fn open(
    nats: &Nats,
    stream: &str,
    config: impl FnOnce() -> Result<Value, LogError>,
) -> Result<StreamInfo, LogError> {
    let records = nats.names.records("*");
    match nats.info(stream, &records) {
        Err(RequestError::NoStream) => {}
        found => return found.map_err(waiting),
    }
    match nats.create(stream, config()?) {
        Ok(()) | Err(RequestError::NameTaken) => nats.info(stream, &records).map_err(waiting),
        Err(RequestError::Refused(cause)) => {
            Err(LogError::Broken(format!("NATS will not make the stream {stream}: {cause}")))
        }
        Err(error) => Err(LogError::Unavailable(format!("cannot make the stream {stream}: {error}"))),
    }
}

/// At the start every error is retried, even a lack of room.
fn waiting(error: RequestError) -> LogError {
    LogError::Unavailable(error.to_string())
}

fn log_config(names: &Names, replicas: u8) -> Value {
    json!({
        "name": names.log, "subjects": [names.stored], "num_replicas": replicas,
        "storage": "file", "retention": "limits", "discard": "new", "deny_delete": true,
        "republish": {"src": names.stored, "dest": names.echoed},
    })
}

/// What NATS's own clients make for a bucket.
fn objects_config(names: &Names, replicas: u8) -> Value {
    json!({
        "name": names.objects, "subjects": names.object_subjects(), "num_replicas": replicas,
        "storage": "file", "retention": "limits", "discard": "new",
        "allow_rollup_hdrs": true, "allow_direct": true,
    })
}
