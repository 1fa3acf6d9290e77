//! What a comparison found.

use serde::Serialize;

#[derive(Default, Serialize)]
pub struct Report {
    pub account: String,
    pub projects: Matched,
    pub users: Matched,
    /// Absent unless folders were read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub folders: Option<Matched>,
    pub differences: Vec<Finding>,
    /// Roles that come from groups, when Frame.io's lists show no such role and so may leave them all out.
    pub unconfirmed: Vec<Finding>,
    pub administrators: Vec<Finding>,
    pub share_links: Vec<Finding>,
}

/// How many of the things that Frame.io listed are known to Sidegate.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Matched {
    pub matched: usize,
    pub listed: usize,
}

/// One row of a report. A field that does not apply is empty.
#[derive(Clone, Default, Serialize)]
pub struct Finding {
    /// `docs/frameio.md` lists the kinds.
    pub finding: &'static str,
    /// The project or folder, by name.
    pub path: String,
    /// Its id in Frame.io, or a share link's.
    pub frameio_id: String,
    /// Its id in Sidegate.
    pub object: String,
    /// An e-mail address, or else an id in Sidegate.
    pub user: String,
    /// The role that Frame.io has.
    pub frameio: String,
    /// The role that Workfront's shares call for, in the words of Frame.io's API.
    pub workfront: String,
    pub note: String,
}

impl Finding {
    pub(super) fn new(finding: &'static str, path: &str, frameio_id: &str) -> Self {
        Self { finding, path: path.to_owned(), frameio_id: frameio_id.to_owned(), ..Self::default() }
    }
}
