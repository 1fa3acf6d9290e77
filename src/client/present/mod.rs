//! Answers as people read them, for the commands and the console alike.

pub mod access;
pub mod exposures;
pub mod spreadsheet;
pub mod text;
