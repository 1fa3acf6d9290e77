//! The latest read of every record in a tenant.

use std::collections::BTreeMap;

use super::{
    hints::{Hints, Scope},
    records::{Entry, Item, Record},
    schema::Type,
};

pub type Table = foldhash::HashMap<Box<str>, Entry>;

#[derive(Default)]
pub struct Mirror(BTreeMap<Type, Table>);

/// Records as they were read just now, and which were asked for. One that was asked for and is not here is gone.
#[derive(Default)]
pub struct Reading {
    pub asked: Hints,
    pub found: BTreeMap<Type, Table>,
}

impl Mirror {
    pub fn get(&self, of: Type, id: &str) -> Option<&Entry> {
        self.0.get(&of)?.get(id)
    }

    pub fn count(&self, of: Type) -> usize {
        self.0.get(&of).map_or(0, Table::len)
    }

    pub fn entries(&self, of: Type) -> impl Iterator<Item = (&str, &Entry)> {
        self.0.get(&of).into_iter().flatten().map(|(id, entry)| (&**id, entry))
    }

    pub fn records(&self, of: Type) -> impl Iterator<Item = &Record> {
        self.entries(of).map(|(_, entry)| &entry.record)
    }

    pub fn items(&self, of: Type) -> impl Iterator<Item = (&str, &Item)> {
        self.entries(of).filter_map(|(id, entry)| Some((id, entry.item()?)))
    }

    /// Takes in a reading, and says whether it held any news.
    pub fn absorb(&mut self, Reading { asked, mut found }: Reading) -> bool {
        let mut changed = false;
        for (of, scope) in asked.iter() {
            let (table, mut found) = (self.0.entry(of).or_default(), found.remove(&of).unwrap_or_default());
            match scope {
                Scope::All => {
                    changed |= *table != found;
                    *table = found;
                }
                Scope::Ids(ids) => {
                    for id in ids {
                        let fresh = found.remove(id.as_str());
                        changed |= table.remove(id.as_str()) != fresh;
                        table.extend(fresh.map(|entry| (id.as_str().into(), entry)));
                    }
                }
            }
        }
        changed
    }
}
