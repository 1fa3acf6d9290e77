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

    pub fn is_in(&mut self, name: &str) -> bool {
        self.folded_name.clear();
        if name.is_ascii() {
            self.folded_name.push_str(name);
            self.folded_name.make_ascii_lowercase();
        } else {
            self.folded_name.extend(fold_case(name));
        }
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
