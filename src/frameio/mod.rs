//! Reading Frame.io's roles, to compare them with Sidegate's.
