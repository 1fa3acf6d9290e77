//! Containers, work items and content.

use std::sync::Arc;

use super::{Decoder, Link, Listing};
use crate::{
    model::{Kind, Level, Storage, limits},
    workfront::{
        api::Row,
        ids::Key,
        mapping::codes,
        schema::{FOLDER_DATE, Type},
        warnings::{Cause, Warning},
    },
};

/// What content can be on, the nearest first: a task's folder may also name the task's project.
const HOMES: [(&str, Type); 7] = [
    ("issueID", Type::Issue),
    ("taskID", Type::Task),
    ("templateTaskID", Type::TemplateTask),
    ("projectID", Type::Project),
    ("templateID", Type::Template),
    ("programID", Type::Program),
    ("portfolioID", Type::Portfolio),
];

/// An object of any kind.
#[derive(PartialEq, Eq, Hash)]
pub struct Item {
    pub kind: Kind,
    /// `None` if its fields do not tell.
    pub storage: Option<Storage>,
    /// The project, template or anchor that it is on. For a container, its parent.
    pub home: Option<Link>,
    /// What lies between it and its home: a parent task or folder. Only a document can have several.
    pub within: Box<[Key]>,
    pub listing: Arc<Listing>,
    /// Only an owner who has no rule here.
    pub owner: Option<Key>,
    /// The version, the storage id and the name, one a line: one allocation, since there are millions.
    text: Box<str>,
}

impl Item {
    pub fn name(&self) -> &str {
        self.line(2)
    }

    pub fn storage_id(&self) -> Option<&str> {
        Some(self.line(1)).filter(|id| !id.is_empty())
    }

    /// A document's current version, or the date on which a folder last changed.
    pub fn version(&self) -> &str {
        self.line(0)
    }

    /// Only the name, which is last, can hold a line break.
    fn line(&self, index: usize) -> &str {
        self.text.splitn(3, '\n').nth(index).unwrap_or_default()
    }
}

impl Decoder {
    pub(super) fn item(&self, of: Type, row: &Row<'_>, warnings: &mut Vec<Warning>) -> Result<Item, Warning> {
        let key = |field: &str| Ok::<_, Warning>(row.link(field)?.map(|id| self.ids.key(&id)));
        let link = |field: &str, to: Type| Ok::<_, Warning>(key(field)?.map(|key| (to, key)));
        let (kind, home, within) = match of {
            Type::Portfolio => (Kind::Portfolio, None, None),
            Type::Template => (Kind::Template, None, None),
            Type::Program => (Kind::Program, link("portfolioID", Type::Portfolio)?, None),
            Type::Project => (
                Kind::Project,
                link("programID", Type::Program)?.or(link("portfolioID", Type::Portfolio)?),
                None,
            ),
            Type::TemplateTask => (Kind::TemplateTask, link("templateID", Type::Template)?, key("parentID")?),
            Type::Task => (Kind::Task, link("projectID", Type::Project)?, key("parentID")?),
            Type::Issue => {
                let kind = if row.get(codes::REQUEST) == Some(true) { Kind::Request } else { Kind::Issue };
                (kind, link("projectID", Type::Project)?, key("sourceTaskID")?)
            }
            Type::Folder => (Kind::Folder, self.folder_home(row)?, key("parentID")?),
            _ => (Kind::Document, Some(self.document_home(row)?), None),
        };
        let within = match kind {
            Kind::Document => self.document_folders(row)?,
            Kind::Folder if home.is_none() && within.is_none() => return Err(Cause::Unattached.about("")),
            _ => within.into_iter().collect(),
        };

        let mut storage_id: String = row.optional(codes::STORAGE_ID)?.unwrap_or_default();
        let has_id = !storage_id.is_empty();
        let storage = if kind.is_container() {
            self.container_storage(row, has_id)?
        } else {
            content_storage(row, has_id)?
        };
        if storage_id.len() > limits::ID_BYTES || storage_id.trim().contains('\n') {
            warnings.push(Cause::StorageId.about(""));
            storage_id.clear();
        }
        let listing = self.listing(row, kind, storage, warnings);
        let has_rule = |owner: &Key| {
            listing.direct().iter().any(|rule| rule.principal == *owner)
                || listing
                    .inherited()
                    .iter()
                    .any(|rule| rule.principal == *owner && rule.level == Level::Manage)
        };
        let owner = row.get("ownerID").map(|id| self.ids.key(id)).filter(|owner| !has_rule(owner));
        let (name, version) =
            (row.name(), row.get("currentVersionID").or(row.get(FOLDER_DATE)).unwrap_or(""));
        Ok(Item {
            kind,
            storage,
            home,
            within,
            listing,
            owner,
            text: [version, storage_id.trim(), &name].join("\n").into(),
        })
    }

    fn folder_home(&self, row: &Row<'_>) -> Result<Option<Link>, Warning> {
        for (field, of) in HOMES {
            if let Some(id) = row.optional::<String>(field)? {
                return Ok(Some((of, self.ids.key(&id))));
            }
        }
        match row.get::<String>("userID") {
            Some(_) => Err(Cause::Unattached.about(Type::User.code())),
            None => Ok(None),
        }
    }

    fn document_home(&self, row: &Row<'_>) -> Result<Link, Warning> {
        let code = row.get("docObjCode").unwrap_or_default();
        let of = Type::from_code(code).filter(|of| HOMES.iter().any(|(_, home)| home == of));
        let (of, id) = of.zip(row.get("objID")).ok_or_else(|| Cause::Unattached.about(code))?;
        Ok((of, self.ids.key(id)))
    }

    fn document_folders(&self, row: &Row<'_>) -> Result<Box<[Key]>, Warning> {
        let mut folders = row.each("folders", "ID").ok_or_else(|| Cause::Unreadable.about("folders"))?;
        folders.sort_unstable();
        folders.dedup();
        Ok(folders.iter().map(|id| self.ids.key(id)).collect())
    }

    /// Neither storage is the safer guess: enterprise ignores access levels outside Workfront, and legacy lets
    /// a parent task's shares through. So the storage id must agree with a flag, unless the mapping names one.
    fn container_storage(&self, row: &Row<'_>, has_id: bool) -> Result<Option<Storage>, Warning> {
        let offered = codes::CONTAINER_STORAGE_FLAGS.iter().filter(|flag| row.has(flag));
        let is_set = |flag: &str| Ok(read_flag(row, flag)? == Some(true));
        if let Some(flag) = self.mapping.storage_flag.filter(|flag| row.has(flag)) {
            return is_set(flag).map(|is_set| Some(storage(is_set)));
        }
        let flags: Vec<bool> = offered.map(|flag| is_set(flag)).collect::<Result<_, Warning>>()?;
        let told = if row.has(codes::STORAGE_ID) {
            flags.contains(&has_id).then_some(has_id)
        } else {
            flags.first().copied().filter(|&first| !flags.contains(&!first))
        };
        match told {
            Some(is_enterprise) => Ok(Some(storage(is_enterprise))),
            None if flags.is_empty() => Ok(None),
            None => Err(Cause::Storage.about("the flags and the storage id disagree")),
        }
    }
}

fn content_storage(row: &Row<'_>, has_id: bool) -> Result<Option<Storage>, Warning> {
    let mut flags = codes::CONTENT_STORAGE_FLAGS.iter();
    let flag = flags.try_fold(None, |any, flag| Ok::<_, Warning>(any.max(read_flag(row, flag)?)))?;
    Ok(flag.or(has_id.then_some(true)).map(storage))
}

fn read_flag(row: &Row<'_>, flag: &str) -> Result<Option<bool>, Warning> {
    row.optional(flag).map_err(|_| Cause::Storage.about(flag))
}

fn storage(is_enterprise: bool) -> Storage {
    if is_enterprise { Storage::Enterprise } else { Storage::Legacy }
}
