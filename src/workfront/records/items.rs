//! Containers, work items and content.

use super::{InheritedSets, Item, Link, Row, rules};
use crate::{
    model::{Kind, Storage},
    workfront::{
        doubts::{Cause, Doubt},
        mapping,
        schema::Type,
    },
};

/// What a folder can be on, the nearest first: a task's folder may also name the task's project.
const FOLDER_HOMES: [(&str, Type); 7] = [
    ("issueID", Type::Issue),
    ("taskID", Type::Task),
    ("templateTaskID", Type::TemplateTask),
    ("projectID", Type::Project),
    ("templateID", Type::Template),
    ("programID", Type::Program),
    ("portfolioID", Type::Portfolio),
];

pub(super) fn item(
    of: Type,
    row: &Row<'_>,
    inherited: Option<&InheritedSets>,
    doubts: &mut Vec<Doubt>,
) -> Result<Item, Doubt> {
    let link = |field: &str, to: Type| Ok::<_, Doubt>(row.link(field)?.map(|id| (to, id)));
    let (kind, home, within) = match of {
        Type::Portfolio => (Kind::Portfolio, None, None),
        Type::Template => (Kind::Template, None, None),
        Type::Program => (Kind::Program, link("portfolioID", Type::Portfolio)?, None),
        Type::Project => {
            (Kind::Project, link("programID", Type::Program)?.or(link("portfolioID", Type::Portfolio)?), None)
        }
        Type::TemplateTask => {
            (Kind::TemplateTask, link("templateID", Type::Template)?, link("parentID", of)?)
        }
        Type::Task => (Kind::Task, link("projectID", Type::Project)?, link("parentID", of)?),
        Type::Issue => {
            let kind = if row.get(mapping::REQUEST) == Some(true) { Kind::Request } else { Kind::Issue };
            (kind, link("projectID", Type::Project)?, link("sourceTaskID", Type::Task)?)
        }
        Type::Folder => (Kind::Folder, folder_home(row)?, link("parentID", of)?),
        _ => (Kind::Document, Some(document_home(row)?), None),
    };
    let within = match kind {
        Kind::Document => document_folders(row)?,
        Kind::Folder if home.is_none() && within.is_none() => return Err(Cause::Unattached.about("")),
        _ => within.into_iter().collect(),
    };
    let rules = rules::read(row, kind, inherited, doubts);
    let is_private = row.optional(mapping::PRIVATE)? == Some(true);
    let inherits = match row.optional::<bool>(mapping::INHERITANCE_OFF)? {
        // These have nothing above them, or no permissions of their own.
        _ if matches!(kind, Kind::Portfolio | Kind::Template | Kind::TemplateTask) => Some(true),
        _ if is_private => Some(false),
        Some(off) => Some(!off),
        None => rules.any_inherited.then_some(true),
    };
    Ok(Item {
        kind,
        name: row.name().into(),
        home,
        within,
        storage: if kind.is_container() { container_storage(row)? } else { content_storage(row)? },
        inherits,
        shares: rules.direct.into(),
        inherited: rules.inherited,
        version: row.get("currentVersionID"),
        approval: None,
    })
}

fn folder_home(row: &Row<'_>) -> Result<Option<Link>, Doubt> {
    for (field, of) in FOLDER_HOMES {
        if let Some(id) = row.optional(field)? {
            return Ok(Some((of, id)));
        }
    }
    if row.get::<String>("userID").is_some() {
        Err(Cause::Unattached.about(Type::User.code()))
    } else {
        Ok(None)
    }
}

fn document_home(row: &Row<'_>) -> Result<Link, Doubt> {
    let code: String = row.get("docObjCode").unwrap_or_default();
    let of = Type::from_code(&code).filter(|of| FOLDER_HOMES.iter().any(|(_, home)| home == of));
    of.zip(row.get("objID")).ok_or_else(|| Cause::Unattached.about(&code))
}

fn document_folders(row: &Row<'_>) -> Result<Box<[Link]>, Doubt> {
    let mut folders = row.each("folders", "ID").ok_or_else(|| Cause::Unreadable.about("folders"))?;
    folders.sort_unstable();
    folders.dedup();
    Ok(folders.into_iter().map(|id| (Type::Folder, id.into())).collect())
}

/// True if any of the flags is, and `None` if none is set.
fn any_flag(row: &Row<'_>, flags: &[&str]) -> Result<Option<bool>, Doubt> {
    flags
        .iter()
        .try_fold(None, |any, flag| Ok(any.max(row.optional(flag).map_err(|_| Cause::Storage.about(flag))?)))
}

/// Neither storage is the safer guess: enterprise ignores access levels outside Workfront, and legacy lets
/// a parent task's shares through. So the flags and the storage id must agree.
fn container_storage(row: &Row<'_>) -> Result<Option<Storage>, Doubt> {
    let id: Option<String> = row.optional(mapping::STORAGE_ID)?;
    let has_id = row.has(mapping::STORAGE_ID).then_some(id.is_some_and(|id| !id.is_empty()));
    match (any_flag(row, mapping::CONTAINER_STORAGE_FLAGS)?, has_id) {
        (Some(true), Some(true) | None) => Ok(Some(Storage::Enterprise)),
        (Some(false), Some(false) | None) => Ok(Some(Storage::Legacy)),
        (None, Some(false) | None) => Ok(None),
        _ => Err(Cause::Storage.about("the flags and the storage id disagree")),
    }
}

fn content_storage(row: &Row<'_>) -> Result<Option<Storage>, Doubt> {
    let flag = any_flag(row, mapping::CONTENT_STORAGE_FLAGS)?;
    Ok(flag.map(|enterprise| if enterprise { Storage::Enterprise } else { Storage::Legacy }))
}
