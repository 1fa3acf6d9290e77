//! The versions of stored data.

/// Which updates there are, and by which rules they are applied.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Format {
    #[default]
    V1 = 1,
    /// Adds object aliases, inherited lists, the Work licence, a level's withheld actions and legacy content
    /// on an enterprise container. Deleting a user or group also drops an alias that its id had shadowed.
    V2 = 2,
}

impl Format {
    pub const NEWEST: Self = Self::V2;
}
