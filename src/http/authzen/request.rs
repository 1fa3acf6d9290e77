//! AuthZEN's requests. Unknown fields are ignored, as the specification demands.

use std::{fmt, marker::PhantomData, ops::Deref};

use serde::{
    Deserialize, Deserializer,
    de::{self, MapAccess, SeqAccess, Visitor, value::MapAccessDeserializer},
};

use crate::{
    graph::Graph,
    model::{Action, App, Error, Kind, limits},
    wire,
};

/// The body of any endpoint, or one item of `evaluations`.
#[derive(Deserialize)]
pub(super) struct Request {
    subject: Option<Object<Entity>>,
    action: Option<Object<Named>>,
    resource: Option<Object<Entity>>,
    context: Option<Object<Context>>,
    pub evaluations: Option<Batch>,
    pub options: Option<Object<Options>>,
    pub page: Option<Object<Page>>,
}

/// A subject or a resource.
#[derive(Deserialize)]
pub(super) struct Entity {
    r#type: Option<String>,
    id: Option<String>,
}

#[derive(Deserialize)]
struct Named {
    name: Option<String>,
}

#[derive(Deserialize)]
struct Context {
    app: Option<String>,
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
pub(super) struct Page {
    pub token: Option<String>,
    pub limit: Option<usize>,
}

impl Request {
    pub fn parse(body: &[u8]) -> Result<Self, Error> {
        let parsed = serde_json::from_slice::<Object<Self>>(body);
        parsed
            .map(|request| request.0)
            .map_err(|error| Error::invalid(format!("the body is not a valid request: {error}")))
    }

    pub fn parts(&self) -> Parts<'_> {
        self.parts_over(self)
    }

    /// An item's own parts, and for each that it leaves out, the whole of the top level's.
    pub fn parts_over<'a>(&'a self, defaults: &'a Self) -> Parts<'a> {
        Parts {
            subject: self.subject.as_deref().or(defaults.subject.as_deref()),
            action: self.action.as_deref().or(defaults.action.as_deref()),
            resource: self.resource.as_deref().or(defaults.resource.as_deref()),
            context: self.context.as_deref().or(defaults.context.as_deref()),
        }
    }
}

/// Reads what is required. A missing field is an error; a type or an action that we do not have is `None`.
#[derive(Clone, Copy)]
pub(super) struct Parts<'a> {
    subject: Option<&'a Entity>,
    action: Option<&'a Named>,
    resource: Option<&'a Entity>,
    context: Option<&'a Context>,
}

impl<'a> Parts<'a> {
    pub fn subject_is_user(self) -> Result<bool, Error> {
        Ok(required("subject.type", self.subject.and_then(|subject| subject.r#type.as_ref()))? == "user")
    }

    pub fn subject_id(self) -> Result<&'a str, Error> {
        required("subject.id", self.subject.and_then(|subject| subject.id.as_ref()))
    }

    pub fn kind(self) -> Result<Option<Kind>, Error> {
        let name = required("resource.type", self.resource.and_then(|resource| resource.r#type.as_ref()))?;
        Ok(Kind::ALL.iter().copied().find(|kind| kind.name() == name))
    }

    pub fn resource_id(self) -> Result<&'a str, Error> {
        required("resource.id", self.resource.and_then(|resource| resource.id.as_ref()))
    }

    /// An id is scoped to its type, so a resource whose type is not the object's kind does not exist.
    pub fn resource_exists(self, graph: &Graph) -> Result<bool, Error> {
        let (kind, object) = (self.kind()?, graph.objects().find(self.resource_id()?));
        Ok(object.is_some_and(|object| Some(graph.objects()[object].kind) == kind))
    }

    pub fn action(self) -> Result<Option<Action>, Error> {
        let name = required("action.name", self.action.and_then(|action| action.name.as_ref()))?;
        Ok(Action::ALL.iter().copied().find(|action| action.name() == name))
    }

    pub fn app(self, default: Option<App>) -> Result<App, Error> {
        let missing =
            || Error::invalid("`context.app` is missing: use workfront, frame_io or creative_cloud");
        self.context
            .and_then(|context| context.app.as_ref())
            .map_or_else(|| default.ok_or_else(missing), |name| name.parse())
    }
}

fn required<'a>(field: &str, value: Option<&'a String>) -> Result<&'a str, Error> {
    wire::id(field, value.map_or("", String::as_str))
}

/// A struct that only a JSON object can give. Serde would also take an array of its fields.
pub(super) struct Object<T>(T);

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

/// Stops reading at the limit on a batch, and at a batch inside a batch.
pub(super) struct Batch(pub Vec<Object<Request>>);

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
        while let Some(item) = items.next_element::<Object<Request>>()? {
            if item.evaluations.is_some() {
                return Err(de::Error::custom("`evaluations` cannot be nested"));
            }
            self.0.push(item);
            wire::at_most("evaluations", self.0.len(), limits::CHECKS_PER_BATCH)
                .map_err(de::Error::custom)?;
        }
        Ok(self)
    }
}
