//! The calls that are measured. The set is closed, so that a caller cannot make up labels.

/// An RPC or an HTTP endpoint.
pub struct Route {
    pub path: String,
    /// The `method` label.
    pub name: String,
    /// The response begins long before the call ends, so its time says nothing.
    pub streams: bool,
}
