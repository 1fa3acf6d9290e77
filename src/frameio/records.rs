//! The fields that we read of Frame.io's records. A share link's address and passphrase give access, so
//! neither is kept.

use serde::{Deserialize, de::IgnoredAny};

#[derive(Deserialize)]
pub struct Account {
    pub id: String,
    pub display_name: String,
    /// The IMS organisation.
    pub adobe_id: Option<String>,
}

#[derive(Deserialize)]
pub struct Project {
    pub id: String,
    pub name: String,
    pub adobe_id: Option<String>,
    pub workspace_id: String,
    pub root_folder_id: String,
    pub restricted: Option<bool>,
}

#[derive(Deserialize)]
pub struct Folder {
    pub id: String,
    pub name: String,
    pub adobe_id: Option<String>,
    pub restricted: Option<bool>,
}

/// A user's role in an account, a workspace, a project or a folder.
#[derive(Deserialize)]
pub struct Member {
    pub role: Option<String>,
    pub user: User,
}

#[derive(Deserialize)]
pub struct User {
    /// Absent while the user is only invited.
    pub id: Option<String>,
    pub email: String,
    pub adobe_user_id: Option<String>,
}

#[derive(Deserialize)]
pub struct ShareLink {
    pub id: String,
    pub name: Option<String>,
    /// `public` or `secure`.
    pub access: String,
    pub enabled: bool,
    pub expiration: Option<String>,
    pub downloading_enabled: bool,
    pub passphrase: Option<IgnoredAny>,
}
