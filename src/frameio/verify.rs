//! One run: read both sides, and compare them.

use std::collections::HashSet;

use anyhow::{Context, Result, ensure};

use super::{
    Api, Finding, Matched, Report,
    compare::{compare, find},
    read::Reader,
    records::Project,
};
use crate::{
    client,
    graph::Graph,
    wire::{self, pb},
};

/// A run that matches no project or no user is an error, since it would have compared nothing.
pub async fn verify(
    api: Api,
    mut server: client::Sync,
    account: Option<&str>,
    folders: bool,
) -> Result<Report> {
    let before = export(&mut server).await?;
    let mut reader = Reader::open(api, account).await?;
    let account = reader.account.display_name.clone();
    let (linked, unlinked): (Vec<Project>, _) = reader
        .projects()
        .await?
        .into_iter()
        .partition(|project| find(&before, project.adobe_id.as_deref()).is_some());
    ensure!(!linked.is_empty(), no_project_matched(&unlinked));
    let snapshot = reader.snapshot(linked, unlinked, folders).await?;
    let mut report = compare(&snapshot, &before, folders)?;

    // Reading takes minutes. Frame.io may have followed a change that Workfront made meanwhile.
    if !report.differences.is_empty() {
        let after = compare(&snapshot, &export(&mut server).await?, folders)?;
        let key = |row: &Finding| (row.path.clone(), row.frameio_id.clone(), row.user.clone());
        let remaining: HashSet<_> = after.differences.iter().map(key).collect();
        report.differences.retain(|row| remaining.contains(&key(row)));
    }
    let Matched { matched, listed } = report.users;
    ensure!(
        matched > 0,
        "matched 0 of Frame.io's {listed} users, so nothing was compared: no user in Sidegate has one of their IMS \
         ids or e-mail addresses as an alias"
    );
    Ok(Report { account, ..report })
}

async fn export(server: &mut client::Sync) -> Result<Graph> {
    let cannot = "cannot read the server's state";
    let mut parts = server.export(pb::ExportRequest {}).await.context(cannot)?.into_inner();
    let mut graph = Graph::default();
    while let Some(part) = parts.message().await.context(cannot)? {
        graph.apply_all(&wire::updates(part.updates, 0)?, 0).context(cannot)?;
    }
    Ok(graph)
}

fn no_project_matched(projects: &[Project]) -> String {
    let cause = match projects.iter().find_map(|project| project.adobe_id.as_ref()) {
        Some(id) => format!(
            "no object in Sidegate has an adobe_id such as {id} as an alias. If `workfront sync` has run, then \
             Workfront's esmID is not Frame.io's adobe_id"
        ),
        None => "none has an adobe_id, so none that this credential sees is linked to Workfront".to_owned(),
    };
    format!("matched 0 of Frame.io's {} projects, so nothing was compared: {cause}", projects.len())
}
