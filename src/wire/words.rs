//! Enums as protobuf numbers them.

use super::pb;
use crate::model::{
    Access, Action, App, Error, FrameIoRole, GroupKind, Kind, Level, License, Reason, Storage, StorageMode,
};

/// A model enum that has a protobuf twin, in which zero means "not given".
pub trait Word: Copy {
    const WHAT: &'static str;

    fn number(self) -> i32;

    fn from_number(number: i32) -> Option<Self>;

    /// Reads a field that may be left out. An unknown value is an error, never a default.
    fn optional(number: i32) -> Result<Option<Self>, Error> {
        match Self::from_number(number) {
            None if number != 0 => Err(Error::invalid(format!("{number} is not a known {}", Self::WHAT))),
            word => Ok(word),
        }
    }

    /// Reads a field that must be given.
    fn required(number: i32) -> Result<Self, Error> {
        Self::optional(number)?.ok_or_else(|| Error::invalid(format!("the {} is missing", Self::WHAT)))
    }

    fn number_or_zero(word: Option<Self>) -> i32 {
        word.map_or(0, Self::number)
    }
}

macro_rules! twins {
    ($($name:ident, $what:literal: $($variant:ident)+;)+) => {$(
        impl Word for $name {
            const WHAT: &'static str = $what;

            #[inline]
            fn number(self) -> i32 {
                match self { $(Self::$variant => pb::$name::$variant as i32),+ }
            }

            #[inline]
            fn from_number(number: i32) -> Option<Self> {
                match pb::$name::try_from(number).ok()? {
                    pb::$name::Unspecified => None,
                    $(pb::$name::$variant => Some(Self::$variant)),+
                }
            }
        }
    )+};
}

twins! {
    App, "app": Workfront FrameIo CreativeCloud;
    Action, "action":
        ViewName ViewThumbnail View Comment Download AddDocument Contribute Edit Move Delete Share Approve;
    Kind, "kind": Portfolio Program Project Template TemplateTask Task Issue Request Folder Document;
    Level, "level": View Contribute Manage;
    Access, "access setting": None View Edit;
    Storage, "storage": Enterprise Legacy;
    StorageMode, "storage mode": Mixed EnterpriseOnly LegacyOnly;
    License, "license": Standard Light Contributor External Work;
    GroupKind, "group kind": Group Team Role Company;
    FrameIoRole, "Frame.io role": CommentOnly EditAndShare;
    Reason, "reason":
        Shared SystemWide Administrator Approval UnknownUser UnknownObject UserDeactivated NotApplicable
        NotInThisApp NoShare ShareTooLow ActionWithheld AccessLevel AnchorHidden License EnterpriseContent
        NotApprover;
}
