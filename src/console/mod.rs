//! The web console: a client that renders pages for an administrator.
