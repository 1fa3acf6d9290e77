//! `show` of an object.

use futures_util::{StreamExt, TryStreamExt, stream};
use tonic::{Code, Status};

use super::sheet::{Item, Sheet};
use crate::{
    client::{
        self, Authorization,
        present::text::{self, name_or_id, word},
    },
    model::{Kind, Storage, limits},
    wire::pb,
};

const LOOK_UPS_AT_ONCE: usize = 4;

/// `None` if there is no such object.
pub async fn fetch(client: &mut client::Sync, id: &str) -> Result<Option<pb::GetObjectResponse>, Status> {
    match client.get_object(pb::GetObjectRequest { id: id.to_owned(), min_revision: 0 }).await {
        Err(status) if status.code() == Code::NotFound => Ok(None),
        found => Ok(Some(found?.into_inner())),
    }
}

pub async fn sheet(
    client: &mut Authorization,
    found: &pb::GetObjectResponse,
    limit: usize,
) -> Result<Sheet, Status> {
    let object = found.object.clone().unwrap_or_default();
    let mut level = browse(client, &object.id, limit).await?;
    let child_count = level.path.pop().map_or(0, |itself| itself.child_count);
    let above: Vec<_> = level.path.into_iter().filter_map(|step| step.object).collect();

    let mut sheet = Sheet::new(name_or_id(&object.name, &object.id));
    sheet.fact("kind", word(object.kind, Kind::name));
    sheet.fact("id", &object.id);
    sheet.fact("aliases", found.aliases.join(", "));
    sheet.fact("path", text::path(&above));
    sheet.fact("parent", &object.parent);
    sheet.fact("storage", word(object.storage, Storage::name));
    if let Some(linked) = &found.linked_object {
        let (kind, name) = (word(linked.kind, Kind::name), name_or_id(&linked.name, &linked.id));
        sheet.fact("linked to", format!("{name} ({kind} {})", linked.id));
    }
    for (label, value, is_set) in [
        ("inheritance", "off", object.inheritance_off),
        ("system-wide", "yes", object.system_wide),
        ("system folder", "yes", object.system_generated),
    ] {
        if is_set {
            sheet.fact(label, value);
        }
    }

    let grants = found.shares.iter().take(limit);
    let items = principal_items(client, grants.clone().map(|grant| &grant.principal)).await?;
    let items =
        items.into_iter().zip(grants).map(|(item, grant)| item.with_share(grant.level, &grant.withheld));
    sheet.list("Own shares", found.shares.len() as u64, items);
    if let Some(listed) = &found.inherited {
        let entries = listed.shares.iter().take(limit);
        let items = principal_items(client, entries.clone().map(|entry| &entry.principal)).await?;
        let items = items.into_iter().zip(entries).map(|(mut item, entry)| {
            item.notes.extend((!entry.from.is_empty()).then(|| format!("from {}", entry.from)));
            item.with_share(entry.level, &entry.withheld)
        });
        sheet.list("Inherited shares, as listed", listed.shares.len() as u64, items);
    }
    for approval in found.approvals.iter().take(limit) {
        let approvers = approval.approvers.iter().map(|id| (id, "approver"));
        let people = approvers.chain(approval.reviewers.iter().map(|id| (id, "reviewer")));
        let items = principal_items(client, people.clone().take(limit).map(|(id, _)| id)).await?;
        let items = items.into_iter().zip(people.clone()).map(|(item, (_, role))| item.with(role));
        sheet.list(&format!("In the approval {}", approval.id), people.count() as u64, items);
    }
    if found.approvals.len() > limit {
        sheet.fact("approvals", format!("{}: raise --limit to see them all", found.approvals.len()));
    }
    if child_count > 0 {
        let children = level.children.iter().filter_map(|child| child.object.as_ref());
        sheet.list("Children", child_count, children.map(Item::object));
    }
    Ok(sheet)
}

/// The path and the first `limit` children.
async fn browse(client: &mut Authorization, id: &str, limit: usize) -> Result<pb::BrowseResponse, Status> {
    let mut request = pb::BrowseRequest { parent: id.to_owned(), ..Default::default() };
    let mut children = Vec::new();
    loop {
        request.page_size = (limit - children.len()).min(limits::PAGE_SIZE) as u32;
        let mut page = client.browse(request.clone()).await?.into_inner();
        children.append(&mut page.children);
        if page.next_page_token.is_empty() || children.len() >= limit {
            return Ok(pb::BrowseResponse { children, ..page });
        }
        (request.page_token, request.min_revision) = (page.next_page_token, page.revision);
    }
}

/// GetObject gives only ids, so each name is looked up.
async fn principal_items(
    client: &Authorization,
    ids: impl Iterator<Item = &String>,
) -> Result<Vec<Item>, Status> {
    let look_ups = stream::iter(ids.cloned().collect::<Vec<_>>()).map(|id| {
        let (mut client, request) =
            (client.clone(), pb::GetPrincipalRequest { id, page_size: 1, ..Default::default() });
        async move {
            let found = client.get_principal(request).await?.into_inner();
            Ok(Item::principal(&found.principal.unwrap_or_default()))
        }
    });
    look_ups.buffered(LOOK_UPS_AT_ONCE).try_collect().await
}
