//! Reads an account's roles and share links.

use std::collections::{BTreeMap, HashSet};

use anyhow::{Result, bail, ensure};
use serde::de::DeserializeOwned;

use super::{
    Api,
    records::{Account, Folder, Member, Project, ShareLink},
    report::Finding,
};
use crate::adobe::{HttpError, Progress};

/// What was read of an account.
pub struct Snapshot {
    pub members: Vec<Member>,
    /// The members of each workspace that has a linked project, by its id.
    pub workspaces: BTreeMap<String, Vec<Member>>,
    pub linked: Vec<LinkedProject>,
    /// The projects that Sidegate does not know. Nothing more is read of them.
    pub unlinked: Vec<Project>,
    /// The lists that Frame.io refused.
    pub unread: Vec<Finding>,
}

pub struct LinkedProject {
    pub project: Project,
    /// The project, then its folders in pre-order. Empty if its roles were refused.
    pub resources: Vec<Resource>,
    pub share_links: Vec<ShareLink>,
}

/// A project or a folder, with the roles that Frame.io lists for it.
pub struct Resource {
    pub id: String,
    /// The names from the project down.
    pub path: String,
    /// Zero for the project.
    pub depth: usize,
    pub storage_id: Option<String>,
    /// Roles from above do not reach it.
    pub restricted: bool,
    pub members: Vec<Member>,
}

pub struct Reader {
    api: Api,
    pub account: Account,
    unread: Vec<Finding>,
}

impl Reader {
    /// `wanted` is an account's id or its IMS organisation's. Without it there must be just one account.
    pub async fn open(mut api: Api, wanted: Option<&str>) -> Result<Self> {
        let accounts: Vec<Account> = api.list("/v4/accounts", &[]).await?;
        ensure!(!accounts.is_empty(), "this credential has no Frame.io account");
        let choices: Vec<_> =
            accounts.iter().map(|own| format!("{} ({})", own.id, own.display_name)).collect();
        let mut matching = accounts.into_iter().filter(|account| {
            let mut ids = [&account.id].into_iter().chain(&account.adobe_id);
            wanted.is_none_or(|wanted| ids.any(|id| id.eq_ignore_ascii_case(wanted.trim())))
        });
        match (matching.next(), matching.next()) {
            (Some(account), None) => Ok(Self { api, account, unread: Vec::new() }),
            _ => bail!("--account must be one of these: {}", choices.join(", ")),
        }
    }

    pub async fn projects(&mut self) -> Result<Vec<Project>> {
        self.api.list("/v4/accounts/{}/projects", &[&self.account.id]).await
    }

    pub async fn snapshot(
        mut self,
        linked: Vec<Project>,
        unlinked: Vec<Project>,
        folders: bool,
    ) -> Result<Snapshot> {
        let members = self.api.list("/v4/accounts/{}/users", &[&self.account.id]).await?;
        let (mut workspaces, mut read) = (BTreeMap::new(), Vec::new());
        let mut progress = Progress::start("projects", linked.len());
        for project in linked {
            if !workspaces.contains_key(&project.workspace_id) {
                let ids = [self.account.id.as_str(), &project.workspace_id];
                let members = self.api.list("/v4/accounts/{}/workspaces/{}/users", &ids).await?;
                workspaces.insert(project.workspace_id.clone(), members);
            }
            let resources = self.resources(&project, folders, || progress.reach(read.len())).await?;
            let route = "/v4/accounts/{}/projects/{}/shares";
            let share_links = self.list(route, &project.id, &project.name).await?.unwrap_or_default();
            read.push(LinkedProject { project, resources, share_links });
            progress.reach(read.len());
        }
        progress.finish(read.len());
        Ok(Snapshot { members, workspaces, linked: read, unlinked, unread: self.unread })
    }

    /// `tick` is called for each, since one project's folders can take minutes.
    async fn resources(
        &mut self,
        project: &Project,
        folders: bool,
        mut tick: impl FnMut(),
    ) -> Result<Vec<Resource>> {
        let mut pending = vec![Resource {
            id: project.id.clone(),
            path: project.name.clone(),
            depth: 0,
            storage_id: project.adobe_id.clone(),
            restricted: project.restricted == Some(true),
            members: Vec::new(),
        }];
        // A folder that is moved during the walk may be listed twice.
        let (mut resources, mut seen) = (Vec::new(), HashSet::new());
        while let Some(resource) = pending.pop() {
            tick();
            let (route, folder) = match resource.depth {
                0 => ("/v4/accounts/{}/projects/{}/users", &project.root_folder_id),
                _ => ("/v4/accounts/{}/folders/{}/users", &resource.id),
            };
            let Some(members) = self.list(route, &resource.id, &resource.path).await? else { continue };
            if folders {
                let route = "/v4/accounts/{}/folders/{}/folders";
                let children: Vec<Folder> =
                    self.list(route, folder, &resource.path).await?.unwrap_or_default();
                let children = children.into_iter().rev().filter(|child| seen.insert(child.id.clone()));
                pending.extend(children.map(|child| Resource {
                    id: child.id,
                    path: format!("{}/{}", resource.path, child.name),
                    depth: resource.depth + 1,
                    storage_id: child.adobe_id,
                    restricted: child.restricted == Some(true),
                    members: Vec::new(),
                }));
            }
            resources.push(Resource { members, ..resource });
        }
        Ok(resources)
    }

    /// `None` if the thing is gone or closed to this credential, which is reported and ends no long run.
    async fn list<T: DeserializeOwned>(
        &mut self,
        route: &'static str,
        id: &str,
        path: &str,
    ) -> Result<Option<Vec<T>>> {
        match self.api.list(route, &[&self.account.id, id]).await {
            Ok(items) => Ok(Some(items)),
            Err(error) => {
                let Some(status @ (403 | 404)) = HttpError::status_of(&error) else { return Err(error) };
                let list = route.rsplit('/').next().unwrap_or_default();
                let note = format!("Frame.io answered {status} for its {list}");
                self.unread.push(Finding { note, ..Finding::new("unread", path, id) });
                Ok(None)
            }
        }
    }
}
