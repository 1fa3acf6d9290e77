//! Collections that are cheap to clone and copy only what is then written, so that every revision can
//! be immutable. General persistent maps cost several cache misses a look-up; these cost one.

mod id_index;
mod paged;
mod prefetch;
mod slot_set;
mod table;
mod text;

pub use id_index::IdIndex;
pub use paged::{Item, PagedVec};
pub use prefetch::prefetch;
pub use slot_set::SlotSet;
pub use table::{Row, Slot, Table};
pub use text::Text;
