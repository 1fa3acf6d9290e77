//! Exposures as a spreadsheet.

use super::{spreadsheet, text};
use crate::{model::Reason, wire::pb};

const HEADER: [&str; 10] = [
    "user",
    "user_name",
    "object",
    "object_name",
    "kind",
    "path",
    "documents",
    "reason",
    "cause",
    "example_document",
];

pub fn csv(exposures: &[pb::Exposure]) -> anyhow::Result<Vec<u8>> {
    spreadsheet::csv(HEADER, exposures.iter().cloned().map(row))
}

fn row(exposure: pb::Exposure) -> [String; HEADER.len()] {
    let (user, object) = (exposure.user.unwrap_or_default(), exposure.object.unwrap_or_default());
    let kind = object.kind_name().to_owned();
    [
        user.id,
        user.name,
        object.id,
        object.name,
        kind,
        text::path(&exposure.path),
        exposure.documents.to_string(),
        text::word(exposure.reason, Reason::name).to_owned(),
        exposure.cause,
        exposure.example.unwrap_or_default().id,
    ]
}
