//! Frame.io's roles, in order.

use std::fmt;

use crate::model::FrameIoRole;

/// From least to most. A user's role is the highest that reaches them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    None,
    Viewer,
    Commenter,
    EditOnly,
    Editor,
    FullAccess,
    /// Ranked high, so that it is never hidden by a role that we know.
    Unknown(String),
    Administrator(String),
}

impl Role {
    pub fn parse(name: Option<&str>) -> Self {
        match name.unwrap_or("unnamed") {
            "viewer" => Self::Viewer,
            "commenter" => Self::Commenter,
            "edit_only" => Self::EditOnly,
            "editor" => Self::Editor,
            "full_access" => Self::FullAccess,
            name @ ("owner" | "admin" | "workspace_admin") => Self::Administrator(name.to_owned()),
            name => Self::Unknown(name.to_owned()),
        }
    }

    pub fn is_administrator(&self) -> bool {
        matches!(self, Self::Administrator(_))
    }
}

/// Adobe does not say which of the API's roles the two in its product are: this goes by their names.
impl From<Option<FrameIoRole>> for Role {
    fn from(role: Option<FrameIoRole>) -> Self {
        match role {
            None => Self::None,
            Some(FrameIoRole::CommentOnly) => Self::Commenter,
            Some(FrameIoRole::EditAndShare) => Self::Editor,
        }
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::None => "none",
            Self::Viewer => "viewer",
            Self::Commenter => "commenter",
            Self::EditOnly => "edit_only",
            Self::Editor => "editor",
            Self::FullAccess => "full_access",
            Self::Unknown(name) | Self::Administrator(name) => name,
        })
    }
}
