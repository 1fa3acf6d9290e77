//! How many edits lie between a mistyped text and a name.
//!
//! An edit adds, drops or changes a character, or swaps two neighbours. The count is `strsim::osa_distance`'s,
//! but by Hyyrö's bit-parallel method, since a million names are compared with the one text.

/// One character of a text, whatever its case.
#[inline]
fn fold(c: char) -> char {
    c.to_lowercase().next().unwrap_or(c)
}

pub(super) struct Spelling {
    /// For each ASCII character, a bit for each place at which the text has it.
    ascii: [u64; 128],
    others: Vec<(char, u64)>,
    length: usize,
    most_edits: usize,
}

impl Spelling {
    /// `None` for a text that is too long to fit a word of bits.
    pub fn of(text: &str) -> Option<Self> {
        let length = Some(text.chars().count()).filter(|length| (1..=u64::BITS as usize).contains(length))?;
        let most_edits = match length {
            ..3 => 0,
            3..6 => 1,
            6..12 => 2,
            _ => 3,
        };
        let places = |wanted: char| {
            text.chars()
                .enumerate()
                .filter(|&(_, c)| fold(c) == wanted)
                .fold(0, |bits, (at, _)| bits | 1 << at)
        };
        let others = text.chars().map(fold).filter(|c| !c.is_ascii()).map(|c| (c, places(c))).collect();
        let ascii = std::array::from_fn(|code| places(fold(char::from(code as u8))));
        Some(Self { ascii, others, length, most_edits })
    }

    /// Once a name is this near, those further away need not be counted to the end.
    pub fn allow_at_most(&mut self, edits: usize) {
        self.most_edits = self.most_edits.min(edits);
    }

    /// To a whole id. Ids are often random digits, which only a slip at both ends would not rule out at once.
    #[inline]
    pub fn edits_to_id(&self, id: &str) -> Option<usize> {
        let has = |c: Option<char>, place: usize| c.is_some_and(|c| self.places_of(c) >> place & 1 == 1);
        let may_be_near = id.len().abs_diff(self.length) <= self.most_edits
            && (has(id.chars().next(), 0) || has(id.chars().next_back(), self.length - 1));
        may_be_near.then(|| self.edits_to_start(id, |next| next.is_none()))?
    }

    /// To the nearest run of whole words in the name.
    #[inline]
    pub fn edits_to_words(&self, name: &str) -> Option<usize> {
        // Each character of the name can stand for one of the text's, and each that is left costs an edit.
        let take = |taken: u64, c: char| {
            let free = self.places_of(c) & !taken;
            taken | (free & free.wrapping_neg())
        };
        let present = if name.is_ascii() {
            name.bytes().map(|byte| char::from(byte & 0x7f)).fold(0, take)
        } else {
            name.chars().fold(0, take)
        };
        if self.length - present.count_ones() as usize > self.most_edits {
            return None;
        }
        let mut in_word = false;
        let starts = name.char_indices().filter(|&(at, c)| {
            let follows_word = std::mem::replace(&mut in_word, c.is_alphanumeric());
            at == 0 || (in_word && !follows_word)
        });
        let rests = starts.filter_map(|(at, _)| name.get(at..));
        let long_enough = rests.take_while(|rest| rest.len() + self.most_edits >= self.length);
        long_enough
            .filter_map(|rest| self.edits_to_start(rest, |next| !next.is_some_and(char::is_alphanumeric)))
            .min()
    }

    /// To the nearest start of `other` that ends where `may_end` says, given the character that follows.
    fn edits_to_start(&self, other: &str, may_end: impl Fn(Option<char>) -> bool) -> Option<usize> {
        let last = 1 << (self.length - 1);
        // The column of the usual table, as the places where it rises and falls by one.
        let (mut rises, mut falls, mut same, mut previous) = (u64::MAX, 0_u64, 0_u64, 0_u64);
        let (mut edits, mut fewest) = (self.length, usize::MAX);
        let mut characters = other.chars().peekable();
        for remaining in (0..self.length + self.most_edits).rev() {
            let Some(c) = characters.next() else { break };
            let places = self.places_of(c);
            let swapped = ((!same & places) << 1) & previous;
            same = ((places & rises).wrapping_add(rises) ^ rises) | places | falls | swapped;
            let (grows, shrinks) = (falls | !(same | rises), same & rises);
            edits = edits + usize::from(grows & last != 0) - usize::from(shrinks & last != 0);
            let (grows, shrinks) = (grows << 1 | 1, shrinks << 1);
            (rises, falls, previous) = (shrinks | !(same | grows), grows & same, places);
            if edits < fewest && may_end(characters.peek().copied()) {
                fewest = edits;
            }
            if edits > remaining + self.most_edits {
                break;
            }
        }
        Some(fewest).filter(|&edits| edits <= self.most_edits)
    }

    #[inline]
    fn places_of(&self, c: char) -> u64 {
        self.ascii.get(c as usize).copied().unwrap_or_else(|| {
            let c = fold(c);
            let among_others = || Some(self.others.iter().find(|&&(own, _)| own == c)?.1);
            self.ascii.get(c as usize).copied().or_else(among_others).unwrap_or(0)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edits_are_those_of_the_plain_table() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut near = 0;
        for _ in 0..20_000 {
            let length = if random.u8(..20) == 0 { 64 } else { random.usize(1..15) };
            let text: Vec<char> =
                (0..length).map(|_| random.choice(['a', 'B', 'b', 'É', 'é']).unwrap()).collect();
            let mut name = text.clone();
            for _ in 0..random.usize(..5) {
                let at = random.usize(..name.len());
                match random.u8(..3) {
                    0 => name.insert(at, 'a'),
                    1 if name.len() > 1 => _ = name.remove(at),
                    _ => name.swap(at, at.saturating_sub(1)),
                }
            }
            let (text, name) = (String::from_iter(text), String::from_iter(name));
            let spelling = Spelling::of(&text).unwrap();
            let edits = strsim::osa_distance(&text.to_lowercase(), &name.to_lowercase());
            let expected = Some(edits).filter(|&edits| edits <= spelling.most_edits);
            assert_eq!(spelling.edits_to_words(&name), expected, "{text} {name}");
            near += usize::from(expected > Some(0));
        }
        assert!(near > 5_000, "{near}");
    }
}
