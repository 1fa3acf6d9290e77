//! `metadata`, `count` and `search`, with the documented caps.

use std::borrow::Cow;

use axum::{
    Json,
    extract::{Path, Query, State},
    response::{IntoResponse, Response},
};
use jiff::Timestamp;
use serde_json::{Map, Value, json};

use super::{
    Data, Shared, refusal,
    render::{DATE, Field, Page},
    schema,
};

const MOST_RESULTS: usize = 2_000;
const MOST_OBJECTS: usize = 50_000;

type Parameters = Vec<(String, String)>;

pub async fn get(
    State(shared): State<Shared>,
    Path((code, operation)): Path<(String, String)>,
    Query(parameters): Query<Parameters>,
) -> Response {
    let (data, code) = (&mut shared.lock().unwrap().data, code.to_uppercase());
    if schema::of(&code).is_none() {
        return refusal(404, &format!("Unknown object type: {code}"));
    }
    data.sort(&code);
    let answer = match operation.as_str() {
        "metadata" => Ok(metadata(data, &code)),
        _ if schema::is_nested(&code) => Err(format!("{code} is not a top level object")),
        "count" => matching(data, &code, &parameters)
            .map(|ids| Json(json!({"data": {"count": ids.len()}})).into_response()),
        "search" => search(data, &code, &parameters),
        _ => return refusal(404, "not found"),
    };
    answer.unwrap_or_else(|message| refusal(422, &message))
}

/// `(fields, collections)`
fn offered(data: &Data, code: &str) -> (Vec<&'static str>, Vec<&'static str>) {
    let (fields, collections) = schema::of(code).unwrap();
    let kept = |name: &&str| !data.withdrawn.iter().any(|(of, field)| *of == code && field == name);
    let fields = ["ID", "objCode"].into_iter().chain(fields.split_whitespace());
    (fields.filter(kept).collect(), collections.split_whitespace().filter(kept).collect())
}

fn metadata(data: &Data, code: &str) -> Response {
    let (fields, collections) = offered(data, code);
    let described = |names: Vec<&str>| -> Map<String, Value> {
        let describe = |name: &str| {
            let labels = schema::labels(name).iter().filter(|_| !data.unconfirmed.codes_have_no_labels);
            let values: Vec<Value> =
                labels.map(|(value, label)| json!({"value": value, "label": label})).collect();
            json!({"label": name, "possibleValues": (!values.is_empty()).then_some(values)})
        };
        names.into_iter().map(|name| (name.to_owned(), describe(name))).collect()
    };
    Json(json!({"data": {"objCode": code, "fields": described(fields), "collections": described(collections)}}))
        .into_response()
}

fn values<'a>(parameters: &'a Parameters, name: &'a str) -> impl Iterator<Item = &'a str> {
    parameters.iter().filter(move |(given, _)| given == name).map(|(_, value)| value.as_str())
}

fn matching<'a>(data: &'a Data, code: &str, parameters: &Parameters) -> Result<Cow<'a, [String]>, String> {
    let value = |name| values(parameters, name).next();
    for (name, _) in parameters {
        let field = name.trim_end_matches("_Mod").trim_end_matches("_Sort");
        let filters = match name.as_str() {
            "ID" | "ID_Mod" => code != "DOCAPL" || data.unconfirmed.approvals_filter_by_id,
            _ => {
                ["ID", "lastUpdateDate", "lastModDate", "documentID"].contains(&field)
                    && offered(data, code).0.contains(&field)
            }
        };
        if !filters && !matches!(field, "fields" | "$$FIRST" | "$$LIMIT") {
            return Err(format!("Invalid Parameter: Search Parameter value \"{name}\""));
        }
    }
    let mut ids = Cow::from(data.sorted(code));
    if value("ID").is_some() {
        if value("ID_Mod") != Some("in") {
            return Err("several ids need ID_Mod=in".into());
        }
        let known =
            values(parameters, "ID").filter(|id| data.rows.get(*id).is_some_and(|row| row.code == code));
        let mut known: Vec<String> = known.map(str::to_owned).collect();
        known.sort_unstable();
        known.dedup();
        ids = known.into();
    }
    if value("documentID").is_some() {
        if value("documentID_Mod") != Some("in") {
            return Err("several ids need documentID_Mod=in".into());
        }
        let is_named = |id: &&String| {
            values(parameters, "documentID").any(|one| data.rows[*id].field("documentID") == one)
        };
        ids = ids.iter().filter(is_named).cloned().collect();
    }
    if let Some(date) = value("lastUpdateDate").or(value("lastModDate")) {
        let since = Timestamp::strptime(DATE, date).map_err(|error| error.to_string())?.as_second();
        if value("lastUpdateDate_Mod").or(value("lastModDate_Mod")) != Some("gte") {
            return Err("unknown modifier".into());
        }
        ids = ids.iter().filter(|id| data.rows[*id].updated >= since).cloned().collect();
    }
    // Without a sort, the order differs from one call to the next.
    if value("ID_Sort") != Some("asc") && value("fields").is_some() {
        fastrand::shuffle(ids.to_mut());
    }
    Ok(ids)
}

fn fields(data: &Data, code: &str, asked: &str) -> Result<Vec<Field>, String> {
    let unknown = |name: &str| format!("APIModel V22_0 does not support field {name} ({code})");
    let (mut plain, collections) = offered(data, code);
    plain.extend((code == "GROUP" && !data.unconfirmed.group_parent_is_hidden).then_some("parentID"));
    let mut fields: Vec<Field> = Vec::new();
    for name in asked.split(',') {
        let Some((collection, inner)) = name.split_once(':') else {
            plain.contains(&name).then_some(()).ok_or_else(|| unknown(name))?;
            fields.push((name.to_owned(), Vec::new()));
            continue;
        };
        let mut members = offered(data, schema::member(collection)).0;
        members.retain(|member| inner == "*" || inner == *member);
        if !collections.contains(&collection) || members.is_empty() {
            return Err(unknown(name));
        }
        let members = members.into_iter().map(str::to_owned);
        match fields.iter_mut().find(|(name, _)| name == collection) {
            Some((_, earlier)) => earlier.extend(members),
            None => fields.push((collection.to_owned(), members.collect())),
        }
    }
    Ok(fields)
}

fn search(data: &Data, code: &str, parameters: &Parameters) -> Result<Response, String> {
    let number = |name, default: usize| {
        values(parameters, name).next().map_or(Ok(default), str::parse).map_err(|_| format!("bad {name}"))
    };
    let (first, limit) = (number("$$FIRST", 0)?, number("$$LIMIT", 100)?);
    if limit > MOST_RESULTS {
        return Err(format!("Exceeded maximum number of results: {MOST_RESULTS}"));
    }
    let fields = fields(data, code, values(parameters, "fields").next().unwrap_or("ID"))?;
    let ids = matching(data, code, parameters)?;
    let mut page = Page::default();
    page.raw("{\"data\":[");
    for id in ids.iter().skip(first).take(limit) {
        page.row(data, id, &fields);
        if page.objects > MOST_OBJECTS {
            return Err(format!("Exceeded maximum number of objects: {MOST_OBJECTS}"));
        }
    }
    page.close("]}");
    Ok(([("content-type", "application/json")], page.json).into_response())
}
