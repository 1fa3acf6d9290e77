//! Answers to protobuf.

use super::{Word, pb};
use crate::model::{Applied, CreatedFolder, Decision, FrameIoRole, Level};

impl From<Decision> for pb::Decision {
    #[inline]
    fn from(decision: Decision) -> Self {
        Self {
            allowed: Some(decision.allowed()),
            reason: decision.reason.number(),
            level: Level::number_or_zero(decision.level),
            frame_io_role: FrameIoRole::number_or_zero(decision.frame_io_role),
        }
    }
}

impl From<Applied> for pb::ApplyResponse {
    fn from(applied: Applied) -> Self {
        let created_folders = applied.created_folders.into_iter().map(Into::into).collect();
        Self { revision: applied.revision, duplicate: applied.duplicate, created_folders }
    }
}

impl From<CreatedFolder> for pb::CreatedFolder {
    fn from(CreatedFolder { id, work_item }: CreatedFolder) -> Self {
        Self { id, work_item }
    }
}
