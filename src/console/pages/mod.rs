//! One file for each page, or for a large part of one. Its template has the same name.

pub mod exposures;
pub mod object;
mod object_people;
mod person_tree;
pub mod principal;
pub mod search;
pub mod start;
pub mod what_if;
pub mod why;
mod why_path;
