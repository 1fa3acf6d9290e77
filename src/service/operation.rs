//! The operations: the token that each needs, and the limit that it counts against.

use std::sync::Arc;

use super::{
    access::Right,
    limits::{Limit, Limits},
};

/// Those that are RPCs have the RPC's name, which metrics show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Check,
    StreamChecks,
    ListVisible,
    ListUsers,
    Explain,
    Search,
    GetPrincipal,
    Browse,
    ListExposures,
    GetObject,
    GetStatus,
    AuthzenEvaluation,
    AuthzenSearch,

    Apply,
    StreamUpdates,
    Replace,
    Export,
    Watch,
    Preview,
    /// A method that this server does not have. Only a holder of the write token is told so.
    Unknown,

    HealthCheck,
    HealthWatch,
    HealthListenerCheck,
    Reflection,
    /// Metrics, and AuthZEN's metadata.
    PublicPage,
}

/// Operations of different classes share no memory limit, and no thread but the runtime's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Check,
    Read,
    /// All that needs the write token.
    Write,
    /// Needs no token.
    Public,
}

impl Operation {
    #[inline]
    pub(super) fn class(self) -> Class {
        use Operation::*;
        match self {
            Check | StreamChecks | AuthzenEvaluation => Class::Check,
            ListVisible | ListUsers | Explain | GetObject | GetStatus => Class::Read,
            Search | GetPrincipal | Browse | ListExposures | AuthzenSearch => Class::Read,
            Apply | StreamUpdates | Replace | Export | Watch | Preview | Unknown => Class::Write,
            HealthCheck | HealthWatch | HealthListenerCheck | Reflection | PublicPage => Class::Public,
        }
    }

    #[inline]
    pub(super) fn right(self) -> Option<Right> {
        match self.class() {
            Class::Check | Class::Read => Some(Right::Read),
            Class::Write => Some(Right::Write),
            Class::Public => None,
        }
    }

    /// A stream that is of no use on a stale or halted server. It is ended there, so that its client redials.
    /// The engine itself ends a Watch.
    pub(super) fn follows_the_log(self) -> bool {
        matches!(self, Self::StreamChecks | Self::StreamUpdates)
    }

    #[inline]
    pub(super) fn limit(self, limits: &Limits) -> &Arc<Limit> {
        use Operation::*;
        match self {
            Check => &limits.checks,
            StreamChecks => &limits.check_streams,
            ListVisible | ListUsers | Explain | GetObject | GetStatus | Preview | Unknown => &limits.reads,
            Search | GetPrincipal | Browse | ListExposures => &limits.reads,
            AuthzenEvaluation | AuthzenSearch => &limits.authzen_requests,
            Apply => &limits.applies,
            StreamUpdates => &limits.update_streams,
            Replace => &limits.replaces,
            Export => &limits.exports,
            Watch => &limits.watches,
            HealthCheck => &limits.health_checks,
            HealthWatch => &limits.health_watches,
            HealthListenerCheck => &limits.health_listener_checks,
            Reflection => &limits.reflections,
            PublicPage => &limits.public_pages,
        }
    }
}
