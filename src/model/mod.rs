//! The vocabulary: kinds, actions, updates, decisions, errors and limits.

mod access_level;
mod cancellation;
mod decision;
mod error;
mod format;
pub mod limits;
mod priority;
mod update;
mod words;

pub use access_level::{AccessLevel, Settings, Withheld};
pub use cancellation::Cancellation;
pub use decision::{Decision, FrameIoRole, Reason};
pub use error::{Error, ErrorKind, Quoted, Rule};
pub use format::Format;
pub use priority::{Priority, give_way};
pub use update::{
    Applied, Approval, CreatedFolder, Grant, Group, InheritedShare, Object, Sequence, Sequences, Transaction,
    Update, User,
};
pub use words::{
    Access, Action, ActionSet, App, GroupKind, Kind, KindSet, Level, License, Storage, StorageMode, same_word,
};
