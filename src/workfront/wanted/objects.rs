//! Objects and their shares, parents first.

use super::Builder;
use crate::{
    graph::ObjectSlot,
    model::{Kind, Object, Storage, StorageMode, Update, limits},
    workfront::{
        doubts::{Cause, Doubt},
        records::{Item, Link},
        schema::Type,
    },
};

/// Where an object goes.
struct Place {
    parent: Option<ObjectSlot>,
    /// It belongs somewhere below `parent`, and what lies between may restrict it.
    is_vague: bool,
}

impl Builder<'_> {
    pub(super) fn put_objects(&mut self) {
        let mirror = self.mirror;
        for of in Type::ALL.into_iter().filter(|of| of.is_object()) {
            let mut items: Vec<_> =
                mirror.items(of).map(|(id, item)| (self.depth(of, item), id, item)).collect();
            items.sort_unstable_by_key(|&(depth, id, _)| (depth, id));
            for (_, id, item) in items {
                if let Err(doubt) = self.put_object(of, id, item) {
                    self.doubts.add(id, doubt.cause, &doubt.detail);
                }
            }
        }
    }

    /// How many of its own type are above it. No member of a cycle finds its parent put, whatever the order.
    fn depth(&self, of: Type, item: &Item) -> usize {
        let above = |item: &&Item| {
            let (_, parent) = item.within.first().filter(|(parent_type, _)| *parent_type == of)?;
            self.mirror.get(of, parent)?.item()
        };
        std::iter::successors(Some(item), above).take(limits::TREE_DEPTH + 1).count()
    }

    fn put_object(&mut self, of: Type, id: &str, item: &Item) -> Result<(), Doubt> {
        let Place { parent, is_vague } = self.place(of, id, item)?;
        let above = parent.map(|parent| &self.graph.objects()[parent]);
        let storage = match (above.filter(|_| !item.kind.is_container()), item.storage) {
            (Some(above), Some(stated)) if stated != above.storage => {
                return Err(Cause::Storage.about("its flag and its container's disagree"));
            }
            (Some(above), _) => Some(above.storage),
            (None, None) if self.graph.storage_mode() == StorageMode::Mixed => {
                return Err(Cause::Storage.about("no flag is set"));
            }
            (None, stated) => stated,
        };
        // S6: enterprise content always inherits, so only leaving it out can restrict it.
        let is_enterprise_content = item.kind.is_content() && storage == Some(Storage::Enterprise);
        let inheritance_off = match (is_enterprise_content, is_vague, item.inherits) {
            (true, true, _) => return Err(Cause::EnterpriseFolders.about("")),
            (true, _, Some(false)) => return Err(Cause::EnterpriseRestriction.about("")),
            (true, ..) => false,
            (false, true, _) => {
                self.doubts.add(id, Cause::Folders, "");
                true
            }
            (false, _, Some(inherits)) => !inherits,
            (false, _, None) => {
                if above.is_some() {
                    self.doubts.add(id, Cause::Inheritance, "");
                }
                above.is_some()
            }
        };
        let on_work_item = above.is_some_and(|above| above.kind.is_work_item());
        if self.graph.objects().find(id).is_some() {
            return Err(Cause::Refused.about("another object has this id"));
        }
        let object = Object {
            id: id.to_owned(),
            kind: item.kind,
            name: item.name.to_string(),
            parent: above.map(|above| String::from(&*above.id)),
            storage,
            inheritance_off,
            system_wide: false,
            system_generated: item.kind == Kind::Folder && is_enterprise_content && on_work_item,
        };
        if self.put(id, &Update::PutObject(object)) {
            self.put_shares(id, item, is_enterprise_content);
        }
        Ok(())
    }

    fn put_shares(&mut self, id: &str, item: &Item, is_enterprise_content: bool) {
        let mut grants = Vec::new();
        for (of, grant) in &item.shares {
            if is_enterprise_content {
                self.doubts.add(id, Cause::EnterpriseShare, &grant.principal);
            } else if self.has_principal(*of, &grant.principal) {
                grants.push(grant.clone());
            } else {
                self.doubts.add(id, Cause::Accessor, &grant.principal);
            }
        }
        if !grants.is_empty() {
            self.put(id, &Update::SetShares { object: id.to_owned(), grants });
        }
    }

    fn place(&mut self, of: Type, id: &str, item: &Item) -> Result<Place, Doubt> {
        let at = |parent| Ok(Place { parent, is_vague: false });
        let mirror = self.mirror;
        // Anyone may also file a document in a personal folder, which bears on nobody else's access.
        let is_personal = |(of, folder): &&Link| {
            let doubts = mirror.get(*of, folder).map_or(&[][..], |entry| &entry.doubts);
            item.kind == Kind::Document && doubts.contains(&Cause::Unattached.about(Type::User.code()))
        };
        let within: Vec<&Link> = item.within.iter().filter(|link| !is_personal(link)).collect();
        let home = match item.home.as_ref().map(|home| self.find(of, id, home)).transpose() {
            Err(doubt) if item.kind == Kind::Project => {
                self.doubts.add(id, Cause::ProjectParent, &doubt.detail);
                None
            }
            home => home?,
        };
        let link = match within[..] {
            [] if home.is_none() && !item.kind.fits_under(None) => return Err(Cause::Parent.about("")),
            [] => return at(home),
            [link] => link,
            _ => return Ok(Place { parent: home, is_vague: true }),
        };
        let parent = self.find(of, id, link)?;
        let parents_home =
            if item.kind.is_content() { self.graph.anchor(parent) } else { self.graph.container(parent) };
        if home.is_none() || home == parents_home {
            return at(Some(parent));
        }
        // One of them moved after the other was read. The one that moved may be any folder or task above.
        self.unsure.add(of, id);
        for (_, above) in self.graph.lineage(parent).take_while(|&(slot, _)| Some(slot) != parents_home) {
            self.unsure.add(link.0, &above.id);
        }
        match item.kind {
            Kind::Document => Ok(Place { parent: home, is_vague: true }),
            _ => Err(Cause::Contradiction.about(&link.1)),
        }
    }

    /// What the object `id` links to, if that was put.
    fn find(&mut self, of: Type, id: &str, (to, other): &Link) -> Result<ObjectSlot, Doubt> {
        self.graph.objects().find(other).ok_or_else(|| {
            // It may have moved out before the other was deleted, or the other may be new.
            self.unsure.add(of, id);
            if self.mirror.get(*to, other).is_none() {
                self.unsure.add(*to, other);
            }
            Cause::Parent.about(other)
        })
    }
}
