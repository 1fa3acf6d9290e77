//! Looking for a text within names, in any case.

/// A text to look for in many names.
pub struct TextSearch {
    sought: String,
    /// Reused, so that a search allocates once.
    folded_name: String,
}

impl TextSearch {
    pub fn new(sought: &str) -> Self {
        Self { sought: fold_case(sought).collect(), folded_name: String::new() }
    }

    #[inline]
    pub fn is_in(&mut self, name: &str) -> bool {
        let sought = self.sought.as_bytes();
        let Some(&first) = sought.first() else { return true };
        if !name.is_ascii() {
            return self.is_in_any_script(name);
        }
        // Setting this bit lowers a letter's case, which is enough to pass over most places.
        let may_start = |place: &[u8]| place.first().is_some_and(|&byte| byte | 0x20 == first | 0x20);
        name.as_bytes()
            .windows(sought.len())
            .any(|place| may_start(place) && place.eq_ignore_ascii_case(sought))
    }

    fn is_in_any_script(&mut self, name: &str) -> bool {
        self.folded_name.clear();
        self.folded_name.extend(fold_case(name));
        self.folded_name.contains(&self.sought)
    }
}

/// By way of upper case, so that `ß` matches `SS` and a final sigma any other.
fn fold_case(text: &str) -> impl Iterator<Item = char> {
    text.chars().flat_map(char::to_lowercase).flat_map(char::to_uppercase).flat_map(char::to_lowercase)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_is_ignored_beyond_ascii() {
        for (sought, name) in
            [("CUT", "Hero cut"), ("été", "ÉTÉ 2026"), ("STRASSE", "Straße"), ("ΟΔΟΣ", "οδος")]
        {
            assert!(TextSearch::new(sought).is_in(name), "{sought}");
        }
        assert!(!TextSearch::new("cuts").is_in("Hero cut"));
    }
}
