//! Why a request or an update was refused.

use std::fmt;

/// A rule of `docs/model.md`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Rule {
    S1, S2, S3, S4, S5, S6, S7, S8, S9, S10,
    R1, R2, R3, R4, R5, R6, R7, R8,
    L1, L2, L3, L4, L5, L6, L7,
    D1, D2, D3, D4,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

/// A variant for each condition that a caller treats differently. `wire` gives each a status and a reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// Wrong whatever the state.
    InvalidArgument,
    /// A batch or a transaction has too many entries: split it.
    TooManyEntries,
    /// The message has too many bytes: split it.
    MessageTooLarge,
    /// The page token is damaged, or belongs to another request.
    BadPageToken,
    /// Refers to something that does not exist.
    NotFound,
    /// Wants an id or an alias that is taken.
    AlreadyExists,
    /// Breaks a rule, given the state.
    FailedPrecondition,

    /// Another write came first.
    Aborted,
    /// An earlier transaction of the same source is missing.
    SequenceGap,
    /// A Replace ended without `commit`.
    NotCommitted,
    /// Asks for changes that this server does not have.
    OutOfRange,

    /// A limit on work under way was met: retry.
    Overloaded,
    /// The log has no room. Nothing was written.
    ResourceExhausted,
    /// The revision asked for did not come in time.
    RevisionNotReached,
    /// The client was too slow to send or to read.
    ClientTooSlow,
    /// The caller's deadline passed.
    DeadlineExceeded,

    /// The state is still loading.
    Loading,
    /// The head of a shared log has not been confirmed lately.
    Stale,
    /// The server is shutting down.
    Stopping,
    /// The server answers no more until it is restarted.
    Halted,
    /// The log could not take the write, which was certainly not applied.
    NothingWritten,
    /// The write may or may not have been applied.
    OutcomeUnknown,

    NoToken,
    UnknownToken,
    /// The token may only read.
    ReadOnlyToken,
    UnknownMethod,
    UnknownCompression,
    /// The caller left.
    Cancelled,
    /// A bug in the server.
    Internal,
}

/// A refusal: one line that names the cause and what to do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    cause: String,
    rule: Option<Rule>,
    id: Option<String>,
    update_index: Option<u64>,
}

impl Error {
    pub fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        let cause = cause.into();
        Self(Box::new(Details { kind, cause, rule: None, id: None, update_index: None }))
    }

    pub fn invalid(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidArgument, cause)
    }

    /// An update about `id` breaks `rule`.
    pub fn breaks(kind: ErrorKind, rule: Rule, id: &str, cause: impl Into<String>) -> Self {
        let mut error = Self::new(kind, cause).about(id);
        error.0.rule = Some(rule);
        error
    }

    /// Names the id at fault, unless one is named already.
    pub fn about(mut self, id: &str) -> Self {
        if self.0.id.is_none() && !id.is_empty() {
            self.0.id = Some(id[..id.floor_char_boundary(super::limits::ID_BYTES)].to_owned());
        }
        self
    }

    /// Names the position of the update at fault.
    pub fn at(mut self, update_index: u64) -> Self {
        self.0.update_index = Some(update_index);
        self
    }

    /// The same cause as another kind, for a caller to whom it means something else.
    pub fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    pub fn rule(&self) -> Option<Rule> {
        self.0.rule
    }

    pub fn id(&self) -> Option<&str> {
        self.0.id.as_deref()
    }

    pub fn update_index(&self) -> Option<u64> {
        self.0.update_index
    }
}

/// Reads `update 3: "doc-1": the cause (S3)`, less the parts that it does not have.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(index) = self.0.update_index {
            write!(f, "update {index}: ")?;
        }
        if let Some(id) = &self.0.id {
            write!(f, "{}: ", Quoted(id))?;
        }
        f.write_str(&self.0.cause)?;
        self.0.rule.map_or(Ok(()), |rule| write!(f, " ({rule})"))
    }
}

impl std::error::Error for Error {}

/// Outside text as a message shows it: quoted, escaped, and cut to a length that fits in a header.
pub struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = &self.0[..self.0.floor_char_boundary(100)];
        write!(f, "{shown:?}{}", if shown.len() < self.0.len() { "..." } else { "" })
    }
}
