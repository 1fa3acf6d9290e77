//! A tenant's fields, codes and counts, with no name, id or address: what we need to correct our tables.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::Value;

use super::{
    api::Row,
    mapping::codes::{self, is_code},
    schema::{Metadata, Type},
};

const CODE_FIELDS: [&str; 4] = ["licenseType", "accessRestrictions", "docObjCode", "status"];
const COLLECTIONS: [&str; 2] = ["accessRules", "accessLevelPermissions"];
const MEMBER_FIELDS: [&str; 6] =
    ["accessorObjCode", "objObjCode", "coreAction", "forbiddenActions", "isInherited", "ancestorObjCode"];

/// By `objCode`.
#[derive(Clone, Default, Serialize)]
pub struct Shape(BTreeMap<&'static str, TypeShape>);

#[derive(Clone, Default, Serialize)]
struct TypeShape {
    fields: Vec<String>,
    rows: usize,
    /// By field, how often each value came up.
    values: BTreeMap<String, BTreeMap<String, usize>>,
}

impl Shape {
    pub(super) fn add_metadata(&mut self, code: &'static str, metadata: &Metadata) {
        // A custom field's name is the customer's own text, and has a prefix such as `DE:`.
        let built_in = metadata.names().filter(|name| name.bytes().all(|byte| byte.is_ascii_alphanumeric()));
        self.0.entry(code).or_default().fields = built_in.map(str::to_owned).collect();
    }

    pub(super) fn add_row(&mut self, of: Type, row: &Row<'_>) {
        let shape = self.0.entry(of.code()).or_default();
        shape.rows += 1;
        for field in CODE_FIELDS {
            row.get(field).inspect(|value| shape.count(field, value));
        }
        for collection in COLLECTIONS {
            for member in row.get::<Vec<Value>>(collection).unwrap_or_default() {
                for field in MEMBER_FIELDS {
                    member.get(field).inspect(|value| shape.count(&format!("{collection}:{field}"), value));
                }
            }
        }
        // Which flag decides shows only in how they go together.
        let flags =
            [codes::CONTAINER_STORAGE_FLAGS, codes::CONTENT_STORAGE_FLAGS, &[codes::STORAGE_ID]].concat();
        let state = |flag: &str| match row.get::<Value>(flag)? {
            value @ (Value::Null | Value::Bool(_)) => Some(format!("{flag}={value}")),
            _ => Some(format!("{flag}=set")),
        };
        let states: Vec<String> = flags.into_iter().filter_map(state).collect();
        if !states.is_empty() {
            shape.add("storage", states.join(" "));
        }
    }
}

impl TypeShape {
    fn count(&mut self, field: &str, value: &Value) {
        match value {
            Value::Array(values) => values.iter().for_each(|value| self.count(field, value)),
            Value::String(code) if is_code(code) => self.add(field, code.clone()),
            Value::Null | Value::Bool(_) => self.add(field, value.to_string()),
            _ => self.add(field, "other".to_owned()),
        }
    }

    fn add(&mut self, field: &str, value: String) {
        *self.values.entry(field.to_owned()).or_default().entry(value).or_default() += 1;
    }
}
