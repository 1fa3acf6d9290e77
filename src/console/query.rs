//! A page's parameters, and links that vary them.

use std::{convert::Infallible, fmt, str::FromStr};

use axum::extract::FromRequestParts;
use http::{Uri, request::Parts};
use url::form_urlencoded;

use crate::model::Error;

/// Displays as `?name=value&…`. An empty value counts as none, since that is how a form sends a blank field.
#[derive(Clone, Default)]
pub struct Query(Vec<(String, String)>);

impl Query {
    pub fn of(uri: &Uri) -> Self {
        let pairs = form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes());
        Self(pairs.into_owned().filter(|(_, value)| !value.is_empty()).collect())
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter(move |(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    /// Empty if it is not given.
    pub fn get(&self, name: &str) -> &str {
        self.0.iter().rfind(|(key, _)| key == name).map_or("", |(_, value)| value)
    }

    pub fn has(&self, name: &str) -> bool {
        !self.get(name).is_empty()
    }

    /// An app, an action or another of the model's words.
    pub fn word<W: FromStr<Err = Error>>(&self, name: &str) -> Result<Option<W>, Error> {
        self.has(name).then(|| self.get(name).parse()).transpose()
    }

    /// With this value in place of the parameter's present ones.
    pub fn with(&self, name: &str, value: &str) -> Self {
        self.without(name).adding(name, value)
    }

    pub fn without(&self, name: &str) -> Self {
        Self(self.0.iter().filter(|(key, _)| key != name).cloned().collect())
    }

    pub fn adding(mut self, name: &str, value: &str) -> Self {
        if !value.is_empty() {
            self.0.push((name.to_owned(), value.to_owned()));
        }
        self
    }
}

impl fmt::Display for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "?{}", form_urlencoded::Serializer::new(String::new()).extend_pairs(&self.0).finish())
    }
}

/// A relative link to a page. All pages are in one directory.
pub fn link(page: &str, parameters: &[(&str, &str)]) -> String {
    let query = parameters.iter().fold(Query::default(), |query, (name, value)| query.adding(name, value));
    format!("{page}{query}")
}

impl<S: Sync> FromRequestParts<S> for Query {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self::of(&parts.uri))
    }
}
