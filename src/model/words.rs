//! The closed sets of words, and how people spell them.

use std::{fmt, ops::BitOr, str::FromStr};

use super::{Error, Quoted};

/// Whether two spellings differ only in case, spaces and punctuation, as `Frame.io` and `frame_io` do.
pub fn same_word(left: &str, right: &str) -> bool {
    fn letters(text: &str) -> impl Iterator<Item = char> {
        text.chars()
            .filter(|c| !c.is_whitespace() && !matches!(c, '_' | '-' | '.'))
            .map(|c| c.to_ascii_lowercase())
    }
    letters(left).eq(letters(right))
}

macro_rules! words {
    ($(#[$doc:meta])* $name:ident, $what:literal: $($variant:ident = $text:literal),+ $(,)?) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $name { $($variant),+ }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $text),+ }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }

        /// Takes any case and punctuation, with or without protobuf's prefix.
        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                $(if same_word(text, $text) || same_word(text, concat!($what, $text)) {
                    return Ok(Self::$variant);
                })+
                let known = [$($text),+].join(", ");
                Err(Error::invalid(format!("unknown {} {}: use one of {known}", $what, Quoted(text))))
            }
        }
    };
}

words! {
    /// Where the user is.
    App, "app": Workfront = "workfront", FrameIo = "frame_io", CreativeCloud = "creative_cloud",
}

words! {
    /// What a user wants to do.
    Action, "action":
    ViewName = "view_name", ViewThumbnail = "view_thumbnail", View = "view", Comment = "comment",
    Download = "download", AddDocument = "add_document", Contribute = "contribute", Edit = "edit",
    Move = "move", Delete = "delete", Share = "share", Approve = "approve",
}

words! {
    /// What an object is.
    Kind, "kind":
    Portfolio = "portfolio", Program = "program", Project = "project", Template = "template",
    TemplateTask = "template_task", Task = "task", Issue = "issue", Request = "request",
    Folder = "folder", Document = "document",
}

words! {
    /// How much a share gives, from least to most.
    Level, "level": View = "view", Contribute = "contribute", Manage = "manage",
}

words! {
    /// An access level's setting for one kind, from least to most.
    Access, "access": None = "none", View = "view", Edit = "edit",
}

words! {
    /// Where an object's documents are kept.
    Storage, "storage": Enterprise = "enterprise", Legacy = "legacy",
}

words! {
    /// Which storages an environment has.
    StorageMode, "storage mode":
    Mixed = "mixed", EnterpriseOnly = "enterprise_only", LegacyOnly = "legacy_only",
}

words! {
    /// The licence of an access level.
    License, "license":
    Standard = "standard", Light = "light", Contributor = "contributor", External = "external",
    Work = "work",
}

words! {
    /// What Workfront calls a set of users.
    GroupKind, "group kind": Group = "group", Team = "team", Role = "role", Company = "company",
}

impl Kind {
    pub const fn is_container(self) -> bool {
        matches!(self, Self::Portfolio | Self::Program | Self::Project | Self::Template)
    }

    pub const fn is_work_item(self) -> bool {
        matches!(self, Self::TemplateTask | Self::Task | Self::Issue | Self::Request)
    }

    pub const fn is_content(self) -> bool {
        matches!(self, Self::Folder | Self::Document)
    }

    /// S2: whether it may hold legacy content while on enterprise storage, as Adobe's conversion leaves it.
    pub const fn keeps_legacy_content(self) -> bool {
        matches!(self, Self::Portfolio | Self::Program)
    }

    /// L1: the kinds under the same setting of an access level.
    pub const fn family(self) -> [Self; 2] {
        match self {
            Self::Template | Self::TemplateTask => [Self::Template, Self::TemplateTask],
            Self::Issue | Self::Request => [Self::Issue, Self::Request],
            Self::Document | Self::Folder => [Self::Document, Self::Folder],
            alone => [alone; 2],
        }
    }

    /// Whether there is such a thing as contributing to it (S6, D3).
    pub const fn takes_contributions(self) -> bool {
        matches!(self, Self::Project | Self::Task | Self::Issue | Self::Request)
    }

    /// S1: whether an object of this kind may have such a parent, or none.
    pub const fn fits_under(self, parent: Option<Self>) -> bool {
        use Kind::*;
        match self {
            Portfolio | Template => parent.is_none(),
            Program => matches!(parent, Some(Portfolio)),
            Project => matches!(parent, None | Some(Portfolio | Program)),
            TemplateTask => matches!(parent, Some(Template | TemplateTask)),
            Task | Issue | Request => matches!(parent, Some(Project | Task)),
            Folder | Document => !matches!(parent, None | Some(Document)),
        }
    }
}

macro_rules! set_of {
    ($name:ident, $word:ident) => {
        #[doc = concat!("A set of [`", stringify!($word), "`]s.")]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u16);

        impl $name {
            pub const fn contains(self, word: $word) -> bool {
                self.0 & (1 << word as u16) != 0
            }

            pub const fn is_empty(self) -> bool {
                self.0 == 0
            }

            pub fn iter(self) -> impl Iterator<Item = $word> {
                $word::ALL.iter().copied().filter(move |word| self.contains(*word))
            }
        }

        impl BitOr for $name {
            type Output = Self;

            fn bitor(self, other: Self) -> Self {
                Self(self.0 | other.0)
            }
        }

        impl FromIterator<$word> for $name {
            fn from_iter<I: IntoIterator<Item = $word>>(words: I) -> Self {
                Self(words.into_iter().fold(0, |bits, word| bits | 1 << word as u16))
            }
        }
    };
}

set_of!(ActionSet, Action);
set_of!(KindSet, Kind);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_read_as_people_type_them() {
        for text in ["frame-io", "Frame.io", "APP_FRAME_IO", " frameio "] {
            assert_eq!(text.parse(), Ok(App::FrameIo));
        }
        assert_eq!("STORAGE_MODE_LEGACY_ONLY".parse(), Ok(StorageMode::LegacyOnly));
        for text in ["", "app", "APP_UNSPECIFIED", "frame"] {
            assert!(text.parse::<App>().is_err(), "{text}");
        }
    }
}
