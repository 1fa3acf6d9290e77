//! `show` of a user or a group.

use tonic::{Code, Status};

use super::sheet::{Item, Sheet};
use crate::{
    client::{
        Authorization,
        present::text::{self, name_or_id, word, words},
    },
    model::{Access, Action, Kind, License, limits},
    wire::pb,
};

/// The pages as one, with up to `limit` entries in each list. `None` if there is no such principal.
pub async fn fetch(
    client: &mut Authorization,
    id: &str,
    limit: usize,
) -> Result<Option<pb::GetPrincipalResponse>, Status> {
    let page_size = limit.min(limits::PAGE_SIZE) as u32;
    let mut request = pb::GetPrincipalRequest { id: id.to_owned(), page_size, ..Default::default() };
    let mut all = match client.get_principal(request.clone()).await {
        Err(status) if status.code() == Code::NotFound => return Ok(None),
        page => page?.into_inner(),
    };
    let lacks = |held: usize, count: u64| held < limit.min(count as usize);
    while !all.next_page_token.is_empty()
        && (lacks(all.groups.len(), all.group_count)
            || lacks(all.members.len(), all.member_count)
            || lacks(all.shares.len(), all.share_count))
    {
        (request.page_token, request.min_revision) = (all.next_page_token, all.revision);
        let page = client.get_principal(request.clone()).await?.into_inner();
        all.groups.extend(page.groups);
        all.members.extend(page.members);
        all.shares.extend(page.shares);
        (all.next_page_token, all.revision) = (page.next_page_token, page.revision);
    }
    all.groups.truncate(limit);
    all.members.truncate(limit);
    all.shares.truncate(limit);
    // After the cut it would skip entries. The counts say whether there are more.
    all.next_page_token.clear();
    Ok(Some(all))
}

pub fn sheet(found: &pb::GetPrincipalResponse) -> Sheet {
    let principal = found.principal.clone().unwrap_or_default();
    let mut sheet = Sheet::new(principal.label());
    sheet.fact("kind", principal.kind_name());
    sheet.fact("id", &principal.id);
    sheet.fact("aliases", found.aliases.join(", "));
    if principal.deactivated {
        sheet.fact("deactivated", "yes, and so denied everything");
    }
    if let Some(level) = &found.access_level {
        add_access_level(&mut sheet, level);
    }

    let groups = found.groups.iter().map(Item::principal);
    if principal.is_user() {
        sheet.list("Groups", found.group_count, groups);
    } else {
        if found.group_count > 0 {
            sheet.list("Parent group", found.group_count, groups);
        }
        sheet.list("Members and subgroups", found.member_count, found.members.iter().map(Item::principal));
    }
    let shares = found.shares.iter().filter_map(|share| {
        let mut item = Item::object(share.object.as_ref()?);
        item.notes.extend((!share.path.is_empty()).then(|| format!("in {}", text::path(&share.path))));
        Some(item.with_share(share.level, &share.withheld))
    });
    sheet.list("Own shares", found.share_count, shares);
    sheet
}

fn add_access_level(sheet: &mut Sheet, level: &pb::AccessLevel) {
    sheet.fact("access level", format!("{} ({})", name_or_id(&level.name, &level.id), level.id));
    sheet.fact("licence", word(level.license, License::name));
    if level.admin {
        sheet.fact("administrator", "yes, and so needs no share in Workfront");
    }
    let settings = [
        ("portfolios", level.portfolios),
        ("programs", level.programs),
        ("projects", level.projects),
        ("templates", level.templates),
        ("tasks", level.tasks),
        ("issues", level.issues),
        ("documents", level.documents),
    ];
    for (label, access) in [("edit on", Access::Edit), ("view on", Access::View), ("none on", Access::None)] {
        let is_set_so = |number| match word(number, Access::name) {
            "" => access == Access::None,
            name => name == access.name(),
        };
        let kinds: Vec<_> =
            settings.iter().filter(|(_, set)| is_set_so(*set)).map(|(kinds, _)| *kinds).collect();
        sheet.fact(label, kinds.join(", "));
    }
    for withheld in &level.withheld {
        let (actions, kind) = (words(&withheld.actions, Action::name), word(withheld.kind, Kind::name));
        sheet.fact("withholds", format!("{actions} on each {kind}"));
    }
    if level.never_inherit_documents {
        sheet.fact("never inherits", "legacy documents");
    }
}
