//! Objects' aliases (S10).

use super::conflict;
use crate::{
    graph::{Graph, ObjectSlot},
    model::{Error, ErrorKind, Format, Quoted, Rule},
};

impl Graph {
    pub(super) fn set_object_aliases(&mut self, id: &str, aliases: &[String]) -> Result<(), Error> {
        self.needs(Format::V2);
        let Some(object) = self.object_to_set(id, aliases.is_empty())? else { return Ok(()) };
        for alias in aliases {
            let holders = [self.objects.find(alias), self.object_aliases.owner(alias)];
            if let Some(other) = holders.into_iter().flatten().find(|&holder| holder != object) {
                let (alias, other) = (Quoted(alias), Quoted(&self.objects[other].id));
                let cause =
                    format!("the alias {alias} already names {other}: take it from that object first");
                return Err(Error::breaks(ErrorKind::AlreadyExists, Rule::S10, id, cause));
            }
        }
        self.object_aliases.set(object, aliases);
        Ok(())
    }

    /// A deleted id may have hidden an alias that differs only in case, and must not name that object now.
    pub(super) fn drop_shadowed_alias(&mut self, id: &str) {
        if let Some(owner) = self.object_aliases.owner(id) {
            let kept = self.object_aliases(owner).filter(|alias| !alias.eq_ignore_ascii_case(id));
            self.object_aliases.set(owner, &kept.map(String::from).collect::<Vec<_>>());
        }
    }

    /// Updates take ids only. Taking an alias for an absent id would acknowledge a revocation and do nothing.
    pub(super) fn object_by_id(&self, id: &str) -> Result<Option<ObjectSlot>, Error> {
        match self.find_object(id) {
            Some(owner) if *self.objects[owner].id != *id => {
                let cause = format!(
                    "this is an alias, and updates take ids: use {}",
                    Quoted(&self.objects[owner].id)
                );
                Err(conflict(Rule::S10, id, cause))
            }
            found => Ok(found),
        }
    }
}
