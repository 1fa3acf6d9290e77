//! ListExposures.
