//! Checks on single fields.

use crate::model::{Error, Quoted, limits};

/// Checks a required id, alias or source. `what` names the field in the error.
#[inline]
pub fn id<T: AsRef<str>>(what: &str, text: T) -> Result<T, Error> {
    match text.as_ref().len() {
        0 => Err(Error::invalid(format!("the {what} is missing"))),
        1..=limits::ID_BYTES => Ok(text),
        _ => Err(too_long(what, text.as_ref(), limits::ID_BYTES)),
    }
}

/// Reads a page size, where zero asks for the default.
pub fn page_size(size: u32) -> Result<usize, Error> {
    match size as usize {
        0 => Ok(limits::DEFAULT_PAGE_SIZE),
        size => at_most("entries on a page", size, limits::PAGE_SIZE).map(|()| size),
    }
}

pub(super) fn optional_id(what: &str, text: String) -> Result<Option<String>, Error> {
    (!text.is_empty()).then(|| id(what, text)).transpose()
}

pub(super) fn ids(what: &str, texts: Vec<String>) -> Result<Vec<String>, Error> {
    texts.iter().try_for_each(|text| id(what, text).map(drop))?;
    Ok(texts)
}

/// Checks a name, or a part of one.
pub fn name<T: AsRef<str>>(text: T) -> Result<T, Error> {
    if text.as_ref().len() > limits::NAME_BYTES {
        return Err(too_long("name", text.as_ref(), limits::NAME_BYTES));
    }
    Ok(text)
}

/// Checks a count. `what` names the things counted.
pub fn at_most(what: &str, count: usize, limit: usize) -> Result<(), Error> {
    if count > limit {
        return Err(Error::invalid(format!("{count} {what} is over the limit of {limit}")));
    }
    Ok(())
}

#[cold]
fn too_long(what: &str, text: &str, limit: usize) -> Error {
    Error::invalid(format!("the {what} {} has {} bytes, over the limit of {limit}", Quoted(text), text.len()))
}
