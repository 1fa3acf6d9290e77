//! AuthZEN's requests. Each endpoint reads only its own fields and ignores the rest, as the specification
//! demands.

use std::{fmt, marker::PhantomData, ops::Deref};

use serde::{
    Deserialize, Deserializer,
    de::{self, DeserializeOwned, IgnoredAny, MapAccess, SeqAccess, Visitor, value::MapAccessDeserializer},
};

use crate::{
    model::{Action, App, Error, Kind, limits},
    wire,
};

pub(super) fn parse<T: DeserializeOwned>(body: &[u8]) -> Result<T, Error> {
    let parsed = serde_json::from_slice::<Object<T>>(body);
    parsed
        .map(|request| request.0)
        .map_err(|error| Error::invalid(format!("the body is not a valid request: {error}")))
}

/// A field that may be left out, and is otherwise a JSON object.
pub(super) type Part<T> = Option<Object<T>>;

/// The body of an evaluation, or one item of `evaluations`.
#[derive(Deserialize)]
pub(super) struct Evaluation {
    pub subject: Part<Entity>,
    pub action: Part<Named>,
    pub resource: Part<Entity>,
    pub context: Part<Context>,
}

#[derive(Deserialize)]
pub(super) struct Evaluations {
    pub subject: Part<Entity>,
    pub action: Part<Named>,
    pub resource: Part<Entity>,
    pub context: Part<Context>,
    pub evaluations: Option<Batch>,
    pub options: Part<Options>,
}

/// Of the three, what is searched for is a [`Sought`] entity or an [`IgnoredAny`] action.
#[derive(Deserialize)]
pub(super) struct Search<Subject, Verb, Resource> {
    pub subject: Part<Subject>,
    pub action: Option<Verb>,
    pub resource: Part<Resource>,
    pub context: Part<Context>,
    pub page: Part<Paging>,
}

/// A subject or a resource.
#[derive(Deserialize)]
pub(super) struct Entity<Id = String> {
    r#type: Option<String>,
    id: Option<Id>,
}

/// The entity that is searched for. Its id is ignored, whatever it is.
pub(super) type Sought = Entity<IgnoredAny>;

#[derive(Deserialize)]
pub(super) struct Named {
    name: Option<String>,
}

#[derive(Deserialize)]
pub(super) struct Context {
    pub app: Option<String>,
}

#[derive(Deserialize)]
pub(super) struct Options {
    pub evaluations_semantic: Option<Semantic>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Semantic {
    ExecuteAll,
    DenyOnFirstDeny,
    PermitOnFirstPermit,
}

#[derive(Deserialize)]
pub(super) struct Paging {
    pub token: Option<String>,
    pub limit: Option<usize>,
}

pub(super) fn is_user<Id>(subject: Option<&Entity<Id>>) -> Result<bool, Error> {
    Ok(required("subject.type", subject.and_then(|subject| subject.r#type.as_ref()))? == "user")
}

pub(super) fn subject_id(subject: Option<&Entity>) -> Result<&str, Error> {
    required("subject.id", subject.and_then(|subject| subject.id.as_ref()))
}

/// `None` for a type that we do not have.
pub(super) fn kind<Id>(resource: Option<&Entity<Id>>) -> Result<Option<Kind>, Error> {
    let name = required("resource.type", resource.and_then(|resource| resource.r#type.as_ref()))?;
    Ok(Kind::ALL.iter().copied().find(|kind| kind.name() == name))
}

pub(super) fn resource_id(resource: Option<&Entity>) -> Result<&str, Error> {
    required("resource.id", resource.and_then(|resource| resource.id.as_ref()))
}

/// `None` for an action that we do not have.
pub(super) fn action(action: Option<&Named>) -> Result<Option<Action>, Error> {
    let name = required("action.name", action.and_then(|action| action.name.as_ref()))?;
    Ok(Action::ALL.iter().copied().find(|action| action.name() == name))
}

pub(super) fn app(context: Option<&Context>, default: Option<App>) -> Result<App, Error> {
    let missing = || Error::invalid("`context.app` is missing: use workfront, frame_io or creative_cloud");
    context
        .and_then(|context| context.app.as_ref())
        .map_or_else(|| default.ok_or_else(missing), |name| cut(name).parse())
}

fn required<'a>(field: &str, value: Option<&'a String>) -> Result<&'a str, Error> {
    let value = value.filter(|value| !value.is_empty());
    value.map(|value| cut(value)).ok_or_else(|| Error::invalid(format!("the {field} is missing")))
}

/// An over-long text names nothing. It is cut to one that is still too long to, since every item of a batch
/// may hash it and log it.
fn cut(text: &str) -> &str {
    &text[..text.ceil_char_boundary(limits::ID_BYTES + 1)]
}

/// A struct that only a JSON object can give. Serde would also take an array of its fields.
pub(super) struct Object<T>(pub T);

impl<T> Deref for Object<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Object<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Fields<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Fields<T> {
            type Value = T;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<M: MapAccess<'de>>(self, map: M) -> Result<T, M::Error> {
                T::deserialize(MapAccessDeserializer::new(map))
            }
        }

        deserializer.deserialize_map(Fields(PhantomData)).map(Self)
    }
}

/// Stops reading at the limit on a batch.
pub(super) struct Batch(pub Vec<Evaluation>);

impl<'de> Deserialize<'de> for Batch {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Batch {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array of evaluations")
    }

    fn visit_seq<S: SeqAccess<'de>>(mut self, mut items: S) -> Result<Self, S::Error> {
        while let Some(Object(item)) = items.next_element()? {
            self.0.push(item);
            wire::at_most("evaluations", self.0.len(), limits::CHECKS_PER_BATCH)
                .map_err(de::Error::custom)?;
        }
        Ok(self)
    }
}
