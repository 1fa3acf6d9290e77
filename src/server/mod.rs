//! Listening: sockets, TLS, tokens, limits and shutdown.
