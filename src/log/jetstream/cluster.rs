//! Refuses a list of servers that do not share one JetStream: each would hold a log of its own.

use std::{thread, time::Duration};

use async_nats::ServerAddr;

use super::{
    api::{Nats, RequestError},
    connect::connect,
    settings::Settings,
};
use crate::log::LogError;

/// A stream that was just made may not have reached every server.
const SECOND_LOOK: Duration = Duration::from_secs(1);

/// A short-lived connection to each server of `--nats`, if it names several.
pub(super) struct Probes<'a>(Vec<(&'a ServerAddr, Result<Nats, LogError>)>);

impl<'a> Probes<'a> {
    pub fn connect(settings: &'a Settings) -> Self {
        let addresses = settings.servers.addresses.as_slice();
        let several = if addresses.len() > 1 { addresses } else { &[] };
        Self(
            several
                .iter()
                .zip(in_parallel(several, |address| connect(settings, std::slice::from_ref(address))))
                .collect(),
        )
    }

    /// Beside a server that is in no cluster, every address must lead to that same server.
    pub fn expect_no_lone_server(&self, nats: &Nats) -> Result<(), LogError> {
        let reached = self.0.iter().filter_map(|(_, probe)| probe.as_ref().ok()).chain([nats]);
        let mut servers = reached.map(|nats| nats.client.server_info());
        let Some(lone) = servers.find(|server| server.jetstream && server.cluster.is_none()) else {
            return Ok(());
        };
        self.0.iter().try_for_each(|(address, probe)| match probe {
            Ok(other) if other.client.server_info().server_id == lone.server_id => Ok(()),
            Ok(_) => Err(split(address)),
            Err(error) => Err(LogError::Unavailable(format!(
                "--nats names a server that is in no cluster, so it must name no other: {error}"
            ))),
        })
    }

    /// Every server that answers must have the log that `nats` has.
    pub fn expect_one_log(&self, nats: &Nats) -> Result<(), LogError> {
        if self.0.is_empty() {
            return Ok(());
        }
        let own = log_subjects(nats)?;
        let differs = |other: &Nats| match log_subjects(other) {
            Ok(subjects) => subjects != own,
            Err(error) => matches!(error, RequestError::NoStream),
        };
        let others = in_parallel(&self.0, |(address, probe)| {
            let other = probe.as_ref().ok().filter(|other| differs(other))?;
            thread::sleep(SECOND_LOOK);
            differs(other).then(|| split(address))
        });
        others.into_iter().flatten().next().map_or(Ok(()), Err)
    }
}

fn log_subjects(nats: &Nats) -> Result<Vec<String>, RequestError> {
    let mut subjects: Vec<_> =
        nats.info(&nats.names.log, &nats.names.records("*"))?.state.subjects.into_keys().collect();
    subjects.sort_unstable();
    Ok(subjects)
}

fn split(address: &ServerAddr) -> LogError {
    LogError::Broken(format!(
        "the servers in --nats are not one cluster: {} does not share its log with the others, so the fleet would split",
        address.as_url_str()
    ))
}

/// So that servers that do not answer cost one timeout, and not one each.
fn in_parallel<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    thread::scope(|scope| {
        let threads: Vec<_> = items.iter().map(|item| scope.spawn(|| work(item))).collect();
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    })
}
