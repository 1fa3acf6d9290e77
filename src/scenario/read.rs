//! From a file to its scenarios.

use std::path::Path;

use super::{
    Checks, Details, Listing, Scenario, Step, Task,
    fields::{Field, Fields},
    level_name, role_name, rule_name,
};
use crate::{
    files::{self, Node, Text, Updates},
    model::{Action, App, Error, FrameIoRole, Kind, Level, Reason, Rule},
};

/// The rules by which an update can be refused.
const REFUSING: [Rule; 11] = [
    Rule::S1,
    Rule::S2,
    Rule::S3,
    Rule::S4,
    Rule::S6,
    Rule::S7,
    Rule::S8,
    Rule::S9,
    Rule::S10,
    Rule::R6,
    Rule::L1,
];

/// One scenario for each YAML document. A file that expects nothing is an error.
pub fn read(path: &Path) -> Result<Vec<Scenario>, Error> {
    let text = Text::read(path)?;
    let documents = text.yaml()?;
    if documents.is_empty() {
        return Err(Error::invalid(format!("{} is empty: a scenario needs `steps`", text.name)));
    }
    let folder = path.parent().unwrap_or(Path::new(""));
    documents.iter().map(|document| scenario(&text, document, folder)).collect()
}

fn scenario(text: &Text, document: &Node, folder: &Path) -> Result<Scenario, Error> {
    let fields = Fields::of(text, document, &["name", "load", "steps"])?;
    let listed = fields.required("steps")?;
    let steps: Vec<Step> = listed.items().map(step).collect::<Result<_, _>>()?;
    if steps.iter().all(|step| matches!(step.task, Task::Apply(_))) {
        return Err(listed.error("has no expectation: add an allow, deny, allow_only, list or refuse"));
    }
    let paths = fields.get("load").into_iter().flat_map(Field::items);
    Ok(Scenario {
        file: text.name.clone(),
        name: fields.optional("name", Field::string)?.map(str::to_owned),
        load: paths.map(|path| Ok(folder.join(path.string()?))).collect::<Result<_, Error>>()?,
        steps,
    })
}

fn step(item: Field<'_>) -> Result<Step, Error> {
    let fields = item.fields(&["apply", "refuse", "allow", "deny", "allow_only", "list"])?;
    let body = match *fields.all() {
        [body] => body,
        [] => return Err(item.error("has an empty step: remove it")),
        [_, second, ..] => return Err(second.error("is a step of its own: start it with `-`")),
    };
    let task = match body.key {
        "apply" => Task::Apply(updates(body)?),
        "refuse" => refusal(body)?,
        "allow" => Task::Check(checks(body, true)?),
        "deny" => Task::Check(checks(body, false)?),
        "allow_only" => Task::Check(exact_checks(body)?),
        _ => Task::List(listing(body)?),
    };
    Ok(Step { line: body.line, task })
}

fn updates(field: Field<'_>) -> Result<Updates, Error> {
    files::from_nodes(field.text, field.non_empty()?.items().map(|item| item.node))
}

fn refusal(body: Field<'_>) -> Result<Task, Error> {
    let fields = body.fields(&["rule", "updates"])?;
    let rule = fields.required("rule")?.word(&or_none(&REFUSING), rule_name)?;
    Ok(Task::Refuse { rule, updates: updates(fields.required("updates")?)? })
}

fn checks(body: Field<'_>, allowed: bool) -> Result<Checks, Error> {
    let fields = body.fields(&["user", "action", "object", "app", "reason", "level", "frame_io_role"])?;
    let actions = fields.required("action")?.non_empty()?.words(Action::ALL, Action::name)?;
    checks_of(&fields, actions.into_iter().map(|action| (action, allowed)).collect())
}

/// The actions named are allowed, and every other is denied.
fn exact_checks(body: Field<'_>) -> Result<Checks, Error> {
    let fields = body.fields(&["user", "action", "object", "app", "level", "frame_io_role"])?;
    let allowed = fields.required("action")?.words(Action::ALL, Action::name)?;
    checks_of(&fields, Action::ALL.iter().map(|action| (*action, allowed.contains(action))).collect())
}

fn checks_of(fields: &Fields<'_>, actions: Vec<(Action, bool)>) -> Result<Checks, Error> {
    let roles = or_none(&[FrameIoRole::CommentOnly, FrameIoRole::EditAndShare]);
    Ok(Checks {
        users: fields.required("user")?.non_empty()?.ids()?,
        objects: fields.required("object")?.non_empty()?.ids()?,
        apps: apps(fields)?,
        actions,
        details: Details {
            reason: fields.optional("reason", |field| field.word(Reason::ALL, Reason::name))?,
            level: fields.optional("level", |field| field.word(&or_none(Level::ALL), level_name))?,
            frame_io_role: fields.optional("frame_io_role", |field| field.word(&roles, role_name))?,
        },
    })
}

fn listing(body: Field<'_>) -> Result<Listing, Error> {
    let fields = body.fields(&["user", "app", "action", "kinds", "within", "children_only", "expect"])?;
    let within = fields.optional("within", Field::id)?;
    let children_only = fields.optional("children_only", Field::boolean)?.unwrap_or(false);
    if children_only && within.is_none() {
        return Err(body.error("has `children_only`, which needs `within`"));
    }
    let action = fields.optional("action", |field| field.word(Action::ALL, Action::name))?;
    let kinds = fields.optional("kinds", |field| field.words(Kind::ALL, Kind::name))?;
    Ok(Listing {
        users: fields.required("user")?.non_empty()?.ids()?,
        apps: apps(&fields)?,
        action: action.unwrap_or(Action::ViewName),
        kinds: kinds.into_iter().flatten().collect(),
        within,
        children_only,
        expected: fields.required("expect")?.ids()?,
    })
}

fn apps(fields: &Fields<'_>) -> Result<Vec<App>, Error> {
    fields.required("app")?.non_empty()?.words(App::ALL, App::name)
}

fn or_none<T: Copy>(words: &[T]) -> Vec<Option<T>> {
    words.iter().copied().map(Some).chain([None]).collect()
}
