//! Collections that are cheap to clone and copy only what is then written, so that every revision can
//! be immutable. General persistent maps cost several cache misses a look-up; these cost one.

mod id_index;
mod paged;
mod prefetch;
mod shared_vec;
mod slot;
mod slot_list;
mod slot_set;
mod table;
mod text;

pub use id_index::{IdIndex, Probe};
pub use paged::{Item, PagedVec};
pub use prefetch::{prefetch, prefetch_whole};
pub use shared_vec::SharedVec;
pub use slot::Slot;
pub use slot_list::SlotList;
pub use slot_set::SlotSet;
pub use table::{Table, TableRow};
pub use text::Text;
