//! Scenario files: updates with the answers expected of them.
