//! Marks a log that has lost acknowledged records, such as one restored from a backup.
//!
//! Only a sidecar that had applied those records can tell. Without its mark, a new sidecar would take the log as
//! it is, and allow what they had revoked.

use std::{thread, time::Duration};

use tracing::{debug, error, warn};

use super::{
    api::{After, Nats, Stored},
    format::{self, Halt, Position, RECENT_RECORDS, RecentChecksums},
    objects::Frames,
    snapshot,
};
use crate::{log::LogError, model::Format};

const RETRY_PAUSE: Duration = Duration::from_millis(500);

/// Marks the log, in the background, if it lacks the record at `position`. While the log is missing or is
/// another one, this keeps looking, since a restore may be under way.
pub(super) fn mark_if_lost(nats: Nats, position: Position) {
    let watch = move || {
        while let Err(error) = look(&nats, &position) {
            debug!(%error, "cannot yet tell whether the log has lost records");
            thread::sleep(RETRY_PAUSE);
        }
    };
    if let Err(error) = thread::Builder::new().name("halt".into()).spawn(watch) {
        error!(%error, "could not check the log for lost records");
    }
}

/// Why a sidecar that finds a mark halts.
pub(super) fn marked(mark: &Stored) -> LogError {
    format::unseal::<Halt>(mark).map_or_else(
        |error| error,
        |(Halt { position }, _)| {
            LogError::Broken(format!(
                "the log is marked as having lost acknowledged writes, by a sidecar that had applied revision {}: \
                 export from that sidecar and start anew, or purge the subject {} to accept the loss",
                position.revision, mark.subject
            ))
        },
    )
}

fn look(nats: &Nats, position: &Position) -> Result<(), LogError> {
    let names = &*nats.names;
    if nats.info(&names.log, &names.records(&position.log_id))?.state.subjects.is_empty() {
        return Err(LogError::Unavailable("the stream holds no record of this log".into()));
    }
    if !may_hold(nats, position)? {
        let mark = format::seal(&Halt { position: position.clone() }, Format::V2);
        nats.publish(&names.halt, After::Anything, mark)?;
        warn!(revision = position.revision, "marked the log, so that no sidecar starts on it");
    }
    Ok(())
}

/// Whether the record is in the log, or may have been trimmed from it in the usual way.
fn may_hold(nats: &Nats, position: &Position) -> Result<bool, LogError> {
    if let Some(record) = nats.record_at(&position.log_id, position.sequence)? {
        return Ok(*format::checksum(&record.payload) == *position.checksum);
    }
    let Some(newest) = snapshot::newest(nats)? else { return Ok(false) };
    if newest.snapshot.position.sequence <= position.sequence {
        return Ok(false);
    }
    let frames = Frames::new(nats, &newest.snapshot.checksums).collect::<Result<Vec<_>, _>>()?;
    let checksums = RecentChecksums::decode(&frames.concat());
    Ok(checksums.contains(position)
        || newest.snapshot.position.revision >= position.revision + RECENT_RECORDS as u64)
}
