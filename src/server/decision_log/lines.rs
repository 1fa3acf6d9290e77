//! Decisions as JSON Lines. They are put together by hand, since that thread shares its cores with the checks.

use jiff::Timestamp;

use super::queue::{Chunk, Entry};
use crate::net::escape;

/// Appends a line for each decision.
pub(super) fn format(chunk: &Chunk, out: &mut String) {
    let (mut entries, mut ids) = (chunk.entries.iter(), chunk.ids.as_str());
    let mut next_id = |bytes: u32| {
        let id;
        (id, ids) = ids.split_at(bytes as usize);
        id
    };
    let mut user = String::new();
    for call in &chunk.calls {
        let time = Timestamp::try_from(call.time).unwrap_or_default();
        let start = format!(r#"{{"time":"{time:.6}","revision":{},"user":"#, call.revision);
        for &Entry { user_bytes, object_bytes, app, action, decision } in entries.by_ref().take(call.entries)
        {
            if let Some(bytes) = user_bytes {
                user.clear();
                push_json_string(&mut user, next_id(bytes));
            }
            out.extend([&start, &user, r#","action":""#, action.name(), r#"","object":"#]);
            push_json_string(out, next_id(object_bytes));
            let allowed = if decision.allowed() { "true" } else { "false" };
            out.extend([r#","app":""#, app.name(), r#"","allowed":"#, allowed]);
            out.extend([r#","reason":""#, decision.reason.name(), r#"","level":"#]);
            match decision.level {
                Some(level) => out.extend(["\"", level.name(), "\"}\n"]),
                None => out.push_str("null}\n"),
            }
        }
    }
}

fn push_json_string(out: &mut String, text: &str) {
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~') && !matches!(byte, b'"' | b'\\')) {
        out.extend(["\"", text, "\""]);
    } else {
        out.push_str(&escape::unprintable(&serde_json::Value::from(text).to_string()));
    }
}
