//! The mapping file, in YAML. It adds to our tables, and overrules them where it names the same code.

use std::{collections::BTreeMap, path::Path};

use super::{
    Mapping,
    codes::{self, is_code, look_up},
};
use crate::{
    files::{self, Entry, Node, Text, Value},
    model::{Error, Quoted, same_word},
};

type Setter = fn(&mut Mapping, &Text, &Node) -> Result<(), Error>;

const SETTINGS: [(&str, Setter); 8] = [
    ("harmless_forbidden_actions", harmless_forbidden_actions),
    ("harmless_restrictions", |mapping, text, node| classify(&mut mapping.restrictions, false, text, node)),
    ("never_inherit_restrictions", |mapping, text, node| {
        classify(&mut mapping.restrictions, true, text, node)
    }),
    ("licenses", licenses),
    ("storage_flag", storage_flag),
    ("owner_manages", owner_manages),
    ("pending_approval_statuses", |mapping, text, node| {
        classify(&mut mapping.approval_statuses, true, text, node)
    }),
    ("decided_approval_statuses", |mapping, text, node| {
        classify(&mut mapping.approval_statuses, false, text, node)
    }),
];

impl Mapping {
    /// An error names the file and the line.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let (text, mut mapping) = (Text::read(path)?, Self::default());
        for document in text.yaml()? {
            for Entry { key, line, node } in entries(&text, &document)? {
                let (_, set) = SETTINGS.iter().find(|(name, _)| same_word(key, name)).ok_or_else(|| {
                    text.error(*line, files::unknown("setting", key, &SETTINGS.map(|(name, _)| name)))
                })?;
                if node.value != Value::Null {
                    set(&mut mapping, &text, node)?;
                }
            }
        }
        Ok(mapping)
    }
}

fn harmless_forbidden_actions(mapping: &mut Mapping, text: &Text, node: &Node) -> Result<(), Error> {
    for code in code_list(text, node)? {
        if look_up(codes::FORBIDDEN_ACTIONS, &code).is_some() || look_up(codes::CORE_ACTIONS, &code).is_some()
        {
            return Err(text.error(node.line, format!("{code} bears on answers, so it cannot be harmless")));
        }
        mapping.harmless_forbidden_actions.insert(code);
    }
    Ok(())
}

fn classify(
    meanings: &mut BTreeMap<String, bool>,
    meaning: bool,
    text: &Text,
    node: &Node,
) -> Result<(), Error> {
    for code in code_list(text, node)? {
        if meanings.insert(code.clone(), meaning) == Some(!meaning) {
            return Err(text.error(node.line, format!("{code} is given two meanings")));
        }
    }
    Ok(())
}

fn licenses(mapping: &mut Mapping, text: &Text, node: &Node) -> Result<(), Error> {
    for Entry { key, line, node } in entries(text, node)? {
        let license = scalar(text, node)?.parse().map_err(|error| text.error(*line, error))?;
        mapping.licenses.insert(code(text, *line, key)?, license);
    }
    Ok(())
}

fn storage_flag(mapping: &mut Mapping, text: &Text, node: &Node) -> Result<(), Error> {
    let given = scalar(text, node)?;
    let flag = codes::CONTAINER_STORAGE_FLAGS.iter().copied().find(|flag| same_word(given, flag));
    let unknown = || text.error(node.line, files::unknown("flag", given, codes::CONTAINER_STORAGE_FLAGS));
    mapping.storage_flag = Some(flag.ok_or_else(unknown)?);
    Ok(())
}

fn owner_manages(mapping: &mut Mapping, text: &Text, node: &Node) -> Result<(), Error> {
    let given = scalar(text, node)?;
    mapping.owner_manages = files::boolean(given)
        .ok_or_else(|| text.error(node.line, format!("expected true or false, not {}", Quoted(given))))?;
    Ok(())
}

fn entries<'a>(text: &Text, node: &'a Node) -> Result<&'a [Entry], Error> {
    match &node.value {
        Value::Map(entries) => Ok(entries),
        other => Err(text.error(node.line, format!("expected `name: value` pairs, not {}", other.shape()))),
    }
}

fn scalar<'a>(text: &Text, node: &'a Node) -> Result<&'a str, Error> {
    match &node.value {
        Value::Text(value) => Ok(value.trim()),
        other => Err(text.error(node.line, format!("expected a single value, not {}", other.shape()))),
    }
}

/// A list of codes, or one code alone.
fn code_list(text: &Text, node: &Node) -> Result<Vec<String>, Error> {
    let nodes = match &node.value {
        Value::List(nodes) => nodes,
        _ => std::slice::from_ref(node),
    };
    nodes.iter().map(|node| code(text, node.line, scalar(text, node)?)).collect()
}

fn code(text: &Text, line: usize, given: &str) -> Result<String, Error> {
    Some(given.trim().to_ascii_uppercase()).filter(|code| is_code(code)).ok_or_else(|| {
        text.error(line, format!("{} is not a code: write codes as [VIEW_RATES, EDIT_RATES]", Quoted(given)))
    })
}
