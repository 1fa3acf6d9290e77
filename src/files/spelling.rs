//! Words as people type them, and what to say when one is not known.

use crate::model::{Quoted, same_word};

/// Spreadsheets write these in the language of their menus.
const TRUE: &[&str] =
    &["true", "yes", "y", "t", "1", "wahr", "vrai", "verdadero", "vero", "verdadeiro", "waar"];
const FALSE: &[&str] = &["false", "no", "n", "f", "0", "falsch", "faux", "falso", "onwaar"];

/// `on` and `off` are left out: `inheritance_off: off` could mean either.
pub fn boolean(text: &str) -> Option<bool> {
    let among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(trim(text)));
    among(TRUE).then_some(true).or_else(|| among(FALSE).then_some(false))
}

/// Takes off spaces of every kind, with the invisible ones that come from pasting.
pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(is_blank)
}

pub(super) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')
}

pub(super) fn means(given: &str, word: &str) -> bool {
    same_word(trim(given), word)
}

/// Says that `given` is not a known `what`, and offers the nearest word or else all of them.
pub fn unknown(what: &str, given: &str, known: &[&str]) -> String {
    match nearest(given, known.iter().copied()) {
        Some(word) => format!("unknown {what} {}: did you mean `{word}`?", Quoted(given)),
        None => format!("unknown {what} {}: use one of {}", Quoted(given), known.join(", ")),
    }
}

/// The word that `given` is most likely a slip for, if any is close.
pub(super) fn nearest<T: AsRef<str>>(given: &str, known: impl Iterator<Item = T>) -> Option<T> {
    let typed: String = trim(given).chars().take(64).flat_map(char::to_lowercase).collect();
    (known.map(|word| (strsim::normalized_damerau_levenshtein(&typed, &word.as_ref().to_lowercase()), word)))
        .filter(|(likeness, _)| *likeness >= 0.6)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, word)| word)
}
