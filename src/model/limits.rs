//! The limits on state and requests, as `docs/limits.md` lists them.
//!
//! Stored transactions are replayed under these, so a release may raise one but never lower it.

/// Of an id, an alias, a source or a feed.
pub const ID_BYTES: usize = 256;
pub const NAME_BYTES: usize = 4096;
/// Objects on the way from a top-level one down to the deepest, both included.
pub const TREE_DEPTH: usize = 256;
/// Groups on the way from a top-level one down to the deepest, both included.
pub const GROUP_DEPTH: usize = 64;
pub const GROUPS_PER_USER: usize = 5_000;
pub const ALIASES_PER_USER: usize = 100;
pub const ALIASES_PER_OBJECT: usize = 100;
/// These keep any one exported update below 4 MiB, the message size that clients take by default.
pub const SHARES_PER_OBJECT: usize = 10_000;
pub const INHERITED_PER_OBJECT: usize = 5_000;
pub const PARTICIPANTS_PER_APPROVAL: usize = 5_000;
pub const SOURCES: usize = 10_000;
pub const FEEDS: usize = 100;
pub const UPDATES_PER_TRANSACTION: usize = 10_000;
pub const CHECKS_PER_BATCH: usize = 10_000;
pub const DEFAULT_PAGE_SIZE: usize = 1_000;
pub const PAGE_SIZE: usize = 10_000;
/// A page ends early once its text comes to this, so that clients' default message size is enough.
pub const PAGE_BYTES: usize = 3 << 20;
