//! Reads all that one user has from a server, with no more than the read token.

use std::collections::{BTreeSet, HashMap};

use futures_util::{StreamExt, stream};
use tonic::Code;

use crate::{
    client::{
        self,
        present::{
            access::{self, Access},
            text::word,
        },
    },
    model::{Action, App, Kind, limits},
    wire::{Word, pb},
};

const LOOK_UPS_AT_ONCE: usize = 16;

/// An object on which the user may do something.
pub struct Entry {
    pub id: String,
    pub kind: &'static str,
    pub name: String,
    /// The nearest entry above, which is not the parent if the user has nothing on that.
    pub parent: Option<String>,
    pub depth: usize,
    pub access: Access,
}

#[derive(Default)]
struct Listed {
    kind: i32,
    /// `None` until it is known.
    name: Option<String>,
    /// Empty at the top, and `None` until it is known.
    parent: Option<String>,
    access: Option<Access>,
}

type Objects = HashMap<String, Listed>;

pub struct TreeReader<'a> {
    authorization: client::Authorization,
    sync: client::Sync,
    user: &'a str,
    within: Option<&'a str>,
    revisions: BTreeSet<u64>,
}

impl<'a> TreeReader<'a> {
    pub fn new(
        authorization: client::Authorization,
        sync: client::Sync,
        user: &'a str,
        within: Option<&'a str>,
    ) -> Self {
        Self { authorization, sync, user, within, revisions: BTreeSet::new() }
    }

    /// Those that the last [`Self::read`] came from, in order.
    pub fn revisions(&self) -> Vec<u64> {
        self.revisions.iter().copied().collect()
    }

    /// Parents first, and siblings by name.
    pub async fn read(&mut self) -> anyhow::Result<Vec<Entry>> {
        self.revisions.clear();
        let mut objects = Objects::new();
        if let Some(top) = self.within {
            let found =
                self.sync.get_object(pb::GetObjectRequest { id: top.to_owned(), min_revision: 0 }).await?;
            let object = found.into_inner().object.unwrap_or_default();
            objects.insert(
                object.id,
                Listed {
                    kind: object.kind,
                    name: Some(object.name),
                    parent: Some(String::new()),
                    access: None,
                },
            );
        }
        for &app in App::ALL {
            // Every other action comes with view_name, but outside Workfront a work item offers only this one.
            self.list(app, Action::ViewName, &mut objects).await?;
            if app != App::Workfront {
                self.list(app, Action::AddDocument, &mut objects).await?;
            }
        }
        self.check(&mut objects).await?;
        self.look_up_hidden(&mut objects).await?;
        Ok(arrange(objects))
    }

    async fn list(&mut self, app: App, action: Action, objects: &mut Objects) -> anyhow::Result<()> {
        let mut request = pb::ListVisibleRequest {
            user: self.user.to_owned(),
            app: app.number(),
            action: action.number(),
            within: self.within.unwrap_or_default().to_owned(),
            page_size: limits::PAGE_SIZE as u32,
            ..Default::default()
        };
        loop {
            let page = self.authorization.list_visible(request.clone()).await?.into_inner();
            self.revisions.insert(page.revision);
            for object in page.objects {
                let listed = objects.entry(object.id).or_default();
                listed.kind = object.kind;
                if action == Action::ViewName {
                    listed.name = Some(object.name);
                }
                if !object.parent.is_empty() {
                    listed.parent = Some(object.parent);
                }
            }
            if page.next_page_token.is_empty() {
                return Ok(());
            }
            request.page_token = page.next_page_token;
        }
    }

    async fn check(&mut self, objects: &mut Objects) -> anyhow::Result<()> {
        let mut objects: Vec<_> = objects.iter_mut().collect();
        for batch in objects.chunks_mut(Access::OBJECTS_PER_CALL) {
            let ids: Vec<&str> = batch.iter().map(|(id, _)| id.as_str()).collect();
            let (answers, revision) = access::of(&mut self.authorization, self.user, &ids).await?;
            self.revisions.insert(revision);
            for ((_, listed), access) in batch.iter_mut().zip(answers) {
                listed.access = Some(access).filter(|access| !access.is_empty());
            }
        }
        Ok(())
    }

    /// A list leaves out the names and parents that the user cannot see, so those are looked up, a level at a time.
    async fn look_up_hidden(&mut self, objects: &mut Objects) -> anyhow::Result<()> {
        let mut wanted: Vec<String> = (objects.iter())
            .filter(|(_, listed)| listed.parent.is_none() || listed.name.is_none())
            .map(|(id, _)| id.clone())
            .collect();
        while !wanted.is_empty() {
            let look_ups = stream::iter(wanted.split_off(0)).map(|id| {
                let mut sync = self.sync.clone();
                async move { sync.get_object(pb::GetObjectRequest { id, min_revision: 0 }).await }
            });
            for found in look_ups.buffer_unordered(LOOK_UPS_AT_ONCE).collect::<Vec<_>>().await {
                let response = match found {
                    // Deleted meanwhile, which the revision below tells of.
                    Err(status) if status.code() == Code::NotFound => {
                        let status = self.sync.get_status(pb::GetStatusRequest {}).await?;
                        self.revisions.insert(status.into_inner().revision);
                        continue;
                    }
                    found => found?.into_inner(),
                };
                self.revisions.insert(response.revision);
                let object = response.object.unwrap_or_default();
                if !object.parent.is_empty() && !objects.contains_key(&object.parent) {
                    objects.insert(object.parent.clone(), Listed::default());
                    wanted.push(object.parent.clone());
                }
                let listed = objects.entry(object.id).or_default();
                (listed.name, listed.parent) = (Some(object.name), Some(object.parent));
            }
        }
        Ok(())
    }
}

/// Hangs each object that the user has under the nearest such one above it.
fn arrange(mut objects: Objects) -> Vec<Entry> {
    let parent_of = |id: &str| objects.get(id)?.parent.as_deref();
    let is_shown = |id: &&str| objects.get(*id).is_some_and(|listed| listed.access.is_some());
    let mut children: HashMap<Option<String>, Vec<String>> = HashMap::new();
    for id in objects.keys().filter(|id| is_shown(&id.as_str())) {
        // Bounded, since parents read from two revisions could form a ring.
        let above =
            std::iter::successors(parent_of(id), |id| parent_of(id)).take(limits::TREE_DEPTH).find(is_shown);
        children.entry(above.map(str::to_owned)).or_default().push(id.clone());
    }
    for siblings in children.values_mut() {
        siblings.sort_by_cached_key(|id| {
            (objects.get(id).and_then(|listed| listed.name.as_deref()).map(str::to_lowercase), id.clone())
        });
    }

    let mut take_children = |parent: Option<String>, depth: usize| {
        children
            .remove(&parent)
            .unwrap_or_default()
            .into_iter()
            .rev()
            .map(move |id| (id, parent.clone(), depth))
    };
    let mut pending: Vec<_> = take_children(None, 0).collect();
    let mut entries = Vec::new();
    while let Some((id, parent, depth)) = pending.pop() {
        if let Some(Listed { kind, name, access: Some(access), .. }) = objects.remove(&id) {
            pending.extend(take_children(Some(id.clone()), depth + 1));
            entries.push(Entry {
                id,
                kind: word(kind, Kind::name),
                name: name.unwrap_or_default(),
                parent,
                depth,
                access,
            });
        }
    }
    entries
}
