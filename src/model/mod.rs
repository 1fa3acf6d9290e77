//! The vocabulary: kinds, actions, updates, decisions, errors and limits.

mod decision;
mod error;
pub mod limits;
mod update;
mod words;

pub use decision::{Decision, FrameIoRole, Reason};
pub use error::{Error, ErrorKind, Quoted, Rule};
pub use update::{
    AccessLevel, Applied, Approval, CreatedFolder, Grant, Group, Object, Sequence, Sequences, Settings,
    Transaction, Update, User,
};
pub use words::{
    Access, Action, ActionSet, App, GroupKind, Kind, KindSet, Level, License, Storage, StorageMode, same_word,
};
