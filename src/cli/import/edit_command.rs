//! What `share`, `unshare` and `deactivate` have in common.

use std::{
    io::{self, Write},
    process::ExitCode,
};

pub use super::findings::{action_names, object_label, principal_label};
use super::{
    edit::{Consent, Edit},
    findings::Findings,
    local_state::LocalState,
    preview,
};
use crate::{
    cli::output::{
        self,
        unknown::{self, Wanted},
    },
    client::ClientArgs,
    files::Updates,
    graph::{Graph, ObjectSlot, PrincipalSlot},
    model::limits,
};

#[derive(clap::Args)]
pub struct EditArgs {
    /// Change nothing, and show who would gain and lose what
    #[arg(long)]
    dry_run: bool,
    /// Print the ReplaceResponse, or with --dry-run the PreviewResponse, as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    client: ClientArgs,
}

impl EditArgs {
    /// Every user and group, and these objects.
    pub async fn state(&self, objects: &[&str]) -> anyhow::Result<Graph> {
        Ok(LocalState::with_objects(&mut self.client.sync().await?, objects.iter().copied()).await?.graph)
    }

    /// The ids of an object and of a user or group, which may be given by alias.
    pub async fn ids(&self, object: &str, principal: &str) -> anyhow::Result<(String, String)> {
        let graph = self.state(&[object]).await?;
        match (graph.find_object(object), graph.find_principal(principal)) {
            (Some(object), Some(principal)) => Ok((
                String::from(&*graph.objects()[object].id),
                String::from(&*graph.principals()[principal].id),
            )),
            (None, _) => Err(self.unknown(Wanted::Object, object).await),
            (_, None) => Err(self.unknown(Wanted::Principal, principal).await),
        }
    }

    pub async fn unknown(&self, wanted: Wanted, given: &str) -> anyhow::Error {
        unknown::error(&self.client, wanted, given).await
    }

    /// Exits 1, and writes nothing, if a revocation would remove nothing. `describe` is given the new state.
    pub async fn apply(
        &self,
        updates: Updates,
        describe: impl FnOnce(&Graph) -> Vec<String>,
    ) -> anyhow::Result<ExitCode> {
        let mut edit = Edit::of_command(updates);
        if self.dry_run {
            let (mut client, rehearsal) = edit.rehearse(&self.client).await?;
            edit.report(&rehearsal.findings);
            preview::print(
                &preview::ask(&mut client, &edit, limits::DEFAULT_PAGE_SIZE as u32).await?,
                self.json,
            )?;
            return Ok(ExitCode::from(u8::from(!rehearsal.findings.idle_revocations.is_empty())));
        }
        let consent = |findings: &Findings| match findings.idle_revocations.is_empty() {
            true => Ok(Consent::Assumed),
            false => Ok(Consent::Refused),
        };
        let Some((response, rehearsal)) = edit.commit(&self.client, consent).await? else {
            return Ok(ExitCode::FAILURE);
        };
        let mut out = io::stdout().lock();
        if self.json {
            writeln!(out, "{}", output::json(&response)?)?;
        } else {
            describe(&rehearsal.after)
                .iter()
                .try_for_each(|sentence| output::write_wrapped(&mut out, "", sentence))?;
            writeln!(out, "Applied as revision {}.", response.revision)?;
        }
        Ok(ExitCode::SUCCESS)
    }
}

pub fn slots(graph: &Graph, object: &str, principal: &str) -> Option<(ObjectSlot, PrincipalSlot)> {
    graph.objects().find(object).zip(graph.principals().find(principal))
}
