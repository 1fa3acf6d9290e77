//! An answer, and the reason for it.

use super::{Level, Rule};

/// The answer to one check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decision {
    pub reason: Reason,
    /// The highest share level that reaches the object, whatever the answer.
    pub level: Option<Level>,
    pub frame_io_role: Option<FrameIoRole>,
}

impl Decision {
    /// A decision that no share had a part in.
    pub const fn bare(reason: Reason) -> Self {
        Self { reason, level: None, frame_io_role: None }
    }

    pub const fn allowed(self) -> bool {
        self.reason.allows()
    }
}

/// A project role in Frame.io.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameIoRole {
    CommentOnly,
    EditAndShare,
}

macro_rules! reasons {
    ($($variant:ident = $text:literal by $rule:ident),+ $(,)?) => {
        /// The ways of being allowed and denied. `check.proto` describes each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Reason { $($variant),+ }

        impl Reason {
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $text),+ }
            }

            /// The rule that chiefly gives this reason.
            pub const fn rule(self) -> Rule {
                match self { $(Self::$variant => Rule::$rule),+ }
            }
        }
    };
}

reasons! {
    Shared = "shared" by R2,
    SystemWide = "system_wide" by R4,
    Administrator = "administrator" by L4,
    Approval = "approval" by D4,
    UnknownUser = "unknown_user" by D1,
    UnknownObject = "unknown_object" by D1,
    UserDeactivated = "user_deactivated" by D1,
    NotApplicable = "not_applicable" by D3,
    NotInThisApp = "not_in_this_app" by D2,
    NoShare = "no_share" by R2,
    ShareTooLow = "share_too_low" by D3,
    ActionWithheld = "action_withheld" by R6,
    AccessLevel = "access_level" by L1,
    AnchorHidden = "anchor_hidden" by L3,
    License = "license" by L5,
    EnterpriseContent = "enterprise_content" by D3,
    NotApprover = "not_approver" by D4,
}

impl Reason {
    pub const fn allows(self) -> bool {
        matches!(self, Self::Shared | Self::SystemWide | Self::Administrator | Self::Approval)
    }
}
