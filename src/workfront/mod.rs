//! The connector that fills Sidegate from a Workfront tenant.
