//! The model's words, and numbers, as the pages spell them.

use std::fmt;

use crate::{
    client::present::text::word,
    model::{Action, App, Reason},
};

pub const fn app(app: App) -> &'static str {
    match app {
        App::Workfront => "Workfront",
        App::FrameIo => "Frame.io",
        App::CreativeCloud => "Creative Cloud",
    }
}

/// Completes "Denied: " or "Allowed: ".
pub const fn reason(reason: Option<Reason>) -> &'static str {
    let Some(reason) = reason else { return "a reason that this console does not know" };
    match reason {
        Reason::Shared => "a share is enough",
        Reason::SystemWide => "visible system-wide",
        Reason::Administrator => "an administrator needs no share",
        Reason::Approval => "named in an approval",
        Reason::UnknownUser => "no such person",
        Reason::UnknownObject => "no such object",
        Reason::UserDeactivated => "deactivated",
        Reason::NotApplicable => "no such action on this kind",
        Reason::NotInThisApp => "not offered in this app",
        Reason::NoShare => "no share reaches it",
        Reason::ShareTooLow => "the share is too low",
        Reason::ActionWithheld => "the share withholds it",
        Reason::AccessLevel => "the access level forbids it",
        Reason::AnchorHidden => "the access level hides what it is in",
        Reason::License => "the licence forbids it",
        Reason::EnterpriseContent => "Workfront does not share enterprise files",
        Reason::NotApprover => "not an approver",
    }
}

/// `view name, download`.
pub fn actions(numbers: &[i32]) -> String {
    numbers.iter().map(|&number| spaced(word(number, Action::name))).collect::<Vec<_>>().join(", ")
}

pub fn spaced(name: &str) -> String {
    name.replace('_', " ")
}

pub fn capital(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// Displays with thousands separators.
#[derive(Clone, Copy)]
pub struct Count(pub u64);

impl Count {
    /// `1 person`, `2 people`.
    pub fn of(self, one: &str, many: &str) -> String {
        format!("{self} {}", if self.0 == 1 { one } else { many })
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            small @ ..1_000 => write!(f, "{small}"),
            large => write!(f, "{},{:03}", Self(large / 1_000), large % 1_000),
        }
    }
}

/// One entry of a menu or of a row of tabs.
pub struct Choice {
    pub value: String,
    pub label: String,
    pub is_current: bool,
}

impl Choice {
    pub fn menu<W: Copy + PartialEq + fmt::Display>(words: &[W], current: W) -> Vec<Self> {
        let choice = |&word: &W| {
            let value = word.to_string();
            Self { label: spaced(&value), value, is_current: word == current }
        };
        words.iter().map(choice).collect()
    }
}
