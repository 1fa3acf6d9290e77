//! Read, rehearse, ask, write: and never write on the strength of a read that is out of date.
//!
//! The write names the revision that was read. If others have landed since, and none of them bears on the
//! edit, it is sent again with the newest. Otherwise it starts over from the read.

use std::{
    io::{self, BufWriter},
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{anyhow, bail, ensure};
use foldhash::HashSet;
use tonic::{Code, Status};

use super::{
    findings::Findings,
    ids::{self, Id, Namespace},
    local_state::LocalState,
    rehearsal::{Refusal, Rehearsal},
    send::send,
};
use crate::{
    cli::output::{self, Plain},
    client::{self, ClientArgs},
    files::{MOST_ERRORS, Options, Reader, Reading, Updates},
    model::{Error, Update},
    wire::{self, pb},
};

/// How long to keep trying an edit that rests on what was read: a patch, or one that the user agreed to.
const PATIENCE: Duration = Duration::from_secs(30);
/// Any other edit is sent regardless after this long, since only its findings can be out of date.
const PATIENCE_FOR_FINDINGS: Duration = Duration::from_secs(1);

pub struct Edit {
    updates: Arc<Updates>,
    read_errors: Vec<Error>,
    unread_ids: HashSet<String>,
    replace: bool,
    /// Ends a run that was refused.
    nothing_done: &'static str,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Consent {
    /// Nobody was asked.
    Assumed,
    Given,
    Refused,
}

impl Edit {
    pub fn of_files(
        paths: &[PathBuf],
        options: &Options,
        replace: bool,
        nothing_done: &'static str,
    ) -> anyhow::Result<Self> {
        ensure!(!(options.patch && replace), "--patch keeps what --replace would drop: give only one");
        let Reading { updates, errors, unread_ids, is_partial } = Reader::read(paths, options);
        let edit =
            Self { updates: Arc::new(updates), read_errors: errors, unread_ids, replace, nothing_done };
        // Against a part of the files, the rest would fail for causes that are not true.
        if is_partial {
            return Err(edit.refuse(Vec::new()));
        }
        let is_empty = edit.updates.as_slice().is_empty() && edit.read_errors.is_empty();
        ensure!(!(is_empty && replace), "there are no updates, and --replace would leave the server empty");
        Ok(edit)
    }

    pub fn of_command(updates: Updates) -> Self {
        let (read_errors, unread_ids) = Default::default();
        Self {
            updates: Arc::new(updates),
            read_errors,
            unread_ids,
            replace: false,
            nothing_done: "nothing was changed",
        }
    }

    pub fn updates(&self) -> &Updates {
        &self.updates
    }

    /// Fails if anything is refused, once it has printed why.
    pub async fn rehearse(&mut self, server: &ClientArgs) -> anyhow::Result<(client::Sync, Rehearsal)> {
        let outcome = async {
            let mut client = server.sync().await?;
            let rehearsal = self.rehearse_on(&mut client).await?;
            anyhow::Ok((client, rehearsal))
        };
        match outcome.await {
            Ok((_, rehearsal)) if !rehearsal.refusals.is_empty() => Err(self.refuse(rehearsal.refusals)),
            _ if !self.read_errors.is_empty() => Err(self.refuse(Vec::new())),
            outcome => outcome,
        }
    }

    async fn rehearse_on(&mut self, client: &mut client::Sync) -> anyhow::Result<Rehearsal> {
        let updates = Arc::make_mut(&mut self.updates);
        if !self.replace {
            let before = LocalState::enough_for(client, updates.as_slice()).await?;
            let rehearsal = Rehearsal::of(updates, before, false, &self.unread_ids);
            if !rehearsal.needs_whole_state {
                return Ok(rehearsal);
            }
        }
        Ok(Rehearsal::of(updates, LocalState::whole(client).await?, self.replace, &self.unread_ids))
    }

    /// Prints the remarks and the findings on standard error.
    pub fn report(&self, findings: &Findings) {
        self.updates.remarks().for_each(|remark| output::note(Plain(remark)));
        _ = findings.write(&mut BufWriter::new(io::stderr()));
    }

    /// `None` if consent was refused. It is sought again whenever the findings change.
    pub async fn commit(
        &mut self,
        server: &ClientArgs,
        mut seek_consent: impl FnMut(&Findings) -> io::Result<Consent>,
    ) -> anyhow::Result<Option<(pb::ReplaceResponse, Rehearsal)>> {
        let (mut reported, mut consent, mut first_sent) = (None, Consent::Assumed, None);
        loop {
            let (mut client, rehearsal) = self.rehearse(server).await?;
            if reported.as_ref() != Some(&rehearsal.findings) {
                self.report(&rehearsal.findings);
                reported = Some(rehearsal.findings.clone());
                consent = seek_consent(&rehearsal.findings)?;
                first_sent = first_sent.filter(|_| consent == Consent::Assumed);
            }
            if consent == Consent::Refused {
                return Ok(None);
            }

            let rests_on_read = consent == Consent::Given || self.updates.has_patches();
            let first_sent = *first_sent.get_or_insert_with(Instant::now);
            let mut expected = Some(rehearsal.before.graph.revision());
            loop {
                let status = match send(&mut client, Arc::clone(&self.updates), self.replace, expected).await
                {
                    Ok(response) => return Ok(Some((response, rehearsal))),
                    Err(status) => status,
                };
                let Some(read_at) = expected.filter(|_| status.code() == Code::Aborted) else {
                    return Err(self.locate(status));
                };
                if !rests_on_read && first_sent.elapsed() > PATIENCE_FOR_FINDINGS {
                    output::note(
                        "other writes keep landing, so this may lift restrictions that were not named",
                    );
                    expected = None;
                    continue;
                }
                if first_sent.elapsed() > PATIENCE {
                    bail!(
                        "other writes keep landing, and this could undo one: try again; {}",
                        self.nothing_done
                    );
                }
                expected = self.skip_unrelated(&mut client, &rehearsal.before, read_at).await;
                if expected.is_none() {
                    break;
                }
            }
        }
    }

    /// The newest revision, if no transaction after `read_at` bears on the edit.
    async fn skip_unrelated(
        &self,
        client: &mut client::Sync,
        read: &LocalState,
        read_at: u64,
    ) -> Option<u64> {
        if self.replace {
            return None;
        }
        let mut watched: HashSet<Id<'_>> = self.updates.as_slice().iter().flat_map(ids::mentions).collect();
        let objects = watched.iter().filter(|id| id.0 == Namespace::Objects);
        let above =
            objects.filter_map(|id| read.graph.objects().find(id.1)).flat_map(|at| read.graph.lineage(at));
        watched.extend(above.map(|(_, node)| (Namespace::Objects, &*node.id)).collect::<Vec<_>>());
        // Deleting a group changes its members and subgroups, which that update does not name.
        let is_related = |update: &Update| {
            matches!(update, Update::DeleteGroup(_))
                || ids::target(update).is_some_and(|id| watched.contains(&id))
        };

        let newest = client.get_status(pb::GetStatusRequest {}).await.ok()?.into_inner().revision;
        if newest <= read_at {
            return None;
        }
        let request = pb::WatchRequest { after_revision: Some(read_at), history_id: read.history_id.clone() };
        let mut changes = client.watch(request).await.ok()?.into_inner();
        loop {
            let change = tokio::time::timeout(PATIENCE, changes.message()).await.ok()?.ok()??;
            if wire::updates(change.transaction?.updates, 0).ok()?.iter().any(is_related) {
                return None;
            }
            if change.revision >= newest {
                return Some(change.revision);
            }
        }
    }

    /// Names the file and line of an update that the server refused.
    pub fn locate(&self, status: Status) -> anyhow::Error {
        let refusal = wire::refusal_of(&status);
        let message = refusal.update_index.and_then(|index| self.updates.relabel(index, &refusal.message));
        message.map_or_else(|| status.into(), |message| anyhow!("{message}; {}", self.nothing_done))
    }

    /// Prints the errors, and returns the last line.
    fn refuse(&self, refusals: Vec<Refusal>) -> anyhow::Error {
        let unread = self.read_errors.iter().map(|error| Refusal { error: error.clone(), hint: None });
        let all: Vec<Refusal> = unread.chain(refusals).take(MOST_ERRORS).collect();
        self.updates.remarks().for_each(|remark| output::note(Plain(remark)));
        if let [Refusal { error, hint: None }] = all.as_slice() {
            return anyhow!("{error}; {}", self.nothing_done);
        }
        for Refusal { error, hint } in &all {
            output::note(format_args!("error: {}", Plain(&error.to_string())));
            _ = hint.iter().try_for_each(|hint| output::write_wrapped(&mut io::stderr(), "  ", hint));
        }
        match all.len() {
            MOST_ERRORS => {
                anyhow!("stopped at {MOST_ERRORS} errors, and there may be more; {}", self.nothing_done)
            }
            _ => anyhow!(self.nothing_done),
        }
    }
}
