//! Puts that change only the fields that they have.

use prost::Message;
use prost_reflect::{DynamicMessage, ReflectMessage, Value};

use super::puts::{OBJECTS, Put};
use crate::{
    graph::Graph,
    model::{Error, ErrorKind, Grant, Quoted, Update},
    wire::{json, pb},
};

#[derive(Clone, Debug)]
pub(super) struct Patch {
    pub put: &'static Put,
    /// The names of the fields that were given, empty ones too.
    pub fields: Vec<String>,
    /// Then only its columns say what it puts.
    pub is_table_row: bool,
}

impl Patch {
    /// The stored thing with the given fields of `update` laid over it, or `update` if it makes a new thing.
    pub fn complete(&self, update: &Update, state: &Graph) -> Result<Update, Error> {
        let mut stored: Vec<Update> = stored(update, state).into_iter().collect();
        // A table of ids and names is read as one of objects, but could be of anything.
        let fits_all = self.is_table_row && self.put == OBJECTS && self.has_only(&["id", "name"]);
        if let Update::PutObject(object) = update
            && self.is_table_row
            && self.has_only(&["id", "name", "parent"])
        {
            let (principal, level) = (state.principals().find(&object.id), state.levels().find(&object.id));
            let principal = principal.filter(|&slot| fits_all || !state.principals()[slot].is_user());
            stored.extend(principal.map(|slot| state.principal_update(slot)));
            stored.extend(
                level.filter(|_| fits_all).map(|slot| Update::PutAccessLevel(state.access_level(slot))),
            );
        }
        let Put { holds, required, .. } = self.put;
        match stored.as_slice() {
            [stored] => self.lay_over(update, stored),
            [] if self.fields.iter().any(|field| field == required) => Ok(update.clone()),
            [] => {
                let (key, holds) = (key(update), if fits_all { "objects, users and groups" } else { holds });
                let cause =
                    format!("{key} is not among the {holds}: correct it, or give a `{required}` to add it");
                Err(Error::new(ErrorKind::NotFound, cause))
            }
            _ => {
                let cause = "is the id of more than one thing: add its `kind`, `access_level` or `license`";
                Err(Error::invalid(format!("{} {cause}", key(update))))
            }
        }
    }

    fn has_only(&self, fields: &[&str]) -> bool {
        self.fields.iter().all(|field| fields.contains(&field.as_str()))
    }

    fn lay_over(&self, patch: &Update, stored: &Update) -> Result<Update, Error> {
        let (patch, mut whole) = (reflected(patch)?, reflected(stored)?);
        if let (Some((_, Value::Message(given))), Some((_, Value::Message(thing)))) =
            (patch.fields().next(), whole.fields_mut().next())
        {
            for name in &self.fields {
                if let Some((field, value)) =
                    thing.descriptor().get_field_by_name(name).zip(given.get_field_by_name(name))
                {
                    thing.try_set_field(&field, value.into_owned()).map_err(invalid)?;
                }
            }
        }
        whole.transcode_to::<pb::Update>().map_err(invalid)?.try_into()
    }
}

/// What `update` would overwrite, as a put.
fn stored(update: &Update, state: &Graph) -> Option<Update> {
    let principal = |id: &str, is_user: bool| {
        let slot = state.principals().find(id).filter(|&slot| state.principals()[slot].is_user() == is_user);
        slot.map(|slot| state.principal_update(slot))
    };
    match update {
        Update::PutObject(object) => Some(Update::PutObject(state.object(state.objects().find(&object.id)?))),
        Update::PutUser(user) => principal(&user.id, true),
        Update::PutGroup(group) => principal(&group.id, false),
        Update::PutAccessLevel(level) => {
            Some(Update::PutAccessLevel(state.access_level(state.levels().find(&level.id)?)))
        }
        Update::PutApproval(approval) => {
            let document = state.approvals()[state.approvals().find(&approval.id)?].document?;
            state
                .approvals_of(document)
                .into_iter()
                .find(|other| other.id == approval.id)
                .map(Update::PutApproval)
        }
        Update::Share { object, grant } => {
            let holder = state.principals().find(&grant.principal)?;
            let shares = state.objects()[state.objects().find(object)?].shares();
            let share = shares.iter().find(|share| share.principal == holder)?;
            let grant = Grant { level: share.level, withheld: share.withheld, ..grant.clone() };
            Some(Update::Share { object: object.clone(), grant })
        }
        _ => None,
    }
}

fn key(update: &Update) -> String {
    let id = match update {
        Update::Share { object, grant } => {
            return format!("{} on {}", Quoted(&grant.principal), Quoted(object));
        }
        Update::PutObject(object) => &object.id,
        Update::PutUser(user) => &user.id,
        Update::PutGroup(group) => &group.id,
        Update::PutAccessLevel(level) => &level.id,
        Update::PutApproval(approval) => &approval.id,
        _ => "",
    };
    Quoted(id).to_string()
}

fn reflected(update: &Update) -> Result<DynamicMessage, Error> {
    let encoded = pb::Update::from(update.clone()).encode_to_vec();
    DynamicMessage::decode(json::descriptor::<pb::Update>()?, encoded.as_slice()).map_err(invalid)
}

fn invalid(error: impl std::error::Error) -> Error {
    Error::invalid(error.to_string())
}
