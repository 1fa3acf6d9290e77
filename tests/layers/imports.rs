//! Finds which module each file takes names from, by the paths that it spells out.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use syn::{
    ItemMod, ItemUse, UseTree,
    visit::{self, Visit},
};

type ModulePath = Vec<String>;

/// `to` is the file that defines the name, past any re-exports.
pub struct Import {
    pub from: ModulePath,
    pub to: ModulePath,
}

pub struct Sources(BTreeMap<ModulePath, Paths>);

/// The paths in one file, each from the crate's root.
#[derive(Default)]
struct Paths {
    /// The file's module, and then the inline modules that are being visited.
    scope: ModulePath,
    all: Vec<ModulePath>,
    /// What each `use` brings in, by its name in this file.
    by_name: BTreeMap<String, ModulePath>,
}

impl Sources {
    pub fn of_this_crate() -> Self {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
        let files = rust_files(&root).into_iter().map(|file| {
            let name = file.strip_prefix(&root).unwrap().with_extension("");
            (name.to_str().unwrap().trim_end_matches("/mod").to_owned(), fs::read_to_string(&file).unwrap())
        });
        Self::new(files.filter(|(name, _)| name != "lib" && name != "main"))
    }

    /// Each file is named as `graph/apply`.
    pub fn new(files: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>) -> Self {
        let parsed = files.into_iter().map(|(name, text)| {
            let module: ModulePath = name.as_ref().split('/').map(str::to_owned).collect();
            let mut paths = Paths { scope: module.clone(), ..Paths::default() };
            paths.visit_file(&syn::parse_file(text.as_ref()).unwrap());
            (module, paths)
        });
        Self(parsed.collect())
    }

    pub fn top_modules(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(|module| module[0].as_str())
    }

    pub fn imports(&self) -> Vec<Import> {
        let paths = self.0.iter().flat_map(|(from, paths)| paths.all.iter().map(move |path| (from, path)));
        paths
            .filter_map(|(from, path)| Some(Import { from: from.clone(), to: self.home_of(path)? }))
            .collect()
    }

    /// A re-export is followed only inside its top module, since the rows are about whom one asks.
    fn home_of(&self, path: &[String]) -> Option<ModulePath> {
        let length = (1..=path.len()).rfind(|&length| self.0.contains_key(&path[..length]))?;
        let (file, rest) = path.split_at(length);
        let source = rest.first().and_then(|name| self.0[file].by_name.get(name));
        let is_onward =
            |source: &&ModulePath| source.first() == file.first() && source.get(length) != rest.first();
        source.filter(is_onward).and_then(|source| self.home_of(source)).or_else(|| Some(file.to_vec()))
    }
}

impl Paths {
    /// A path into another crate comes out as a name inside this module, which is no import.
    fn add(&mut self, written: &[String]) -> ModulePath {
        let mut path = self.scope.clone();
        for segment in written {
            match segment.as_str() {
                "crate" => path.clear(),
                "super" => _ = path.pop(),
                "self" => {}
                _ => path.push(segment.clone()),
            }
        }
        self.all.push(path.clone());
        path
    }

    fn add_tree(&mut self, prefix: &[String], tree: &UseTree) {
        let with = |last: &syn::Ident| [prefix, &[last.to_string()]].concat();
        let (name, written) = match tree {
            UseTree::Path(path) => return self.add_tree(&with(&path.ident), &path.tree),
            UseTree::Group(group) => return group.items.iter().for_each(|tree| self.add_tree(prefix, tree)),
            UseTree::Glob(_) => return drop(self.add(prefix)),
            UseTree::Name(name) => (&name.ident, with(&name.ident)),
            UseTree::Rename(rename) => (&rename.rename, with(&rename.ident)),
        };
        let path = self.add(&written);
        self.by_name.insert(name.to_string(), path);
    }
}

impl Visit<'_> for Paths {
    fn visit_item_use(&mut self, item: &ItemUse) {
        self.add_tree(&[], &item.tree);
    }

    fn visit_item_mod(&mut self, item: &ItemMod) {
        self.scope.push(item.ident.to_string());
        visit::visit_item_mod(self, item);
        self.scope.pop();
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let written: Vec<String> = path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        if matches!(written[0].as_str(), "crate" | "super") {
            self.add(&written);
        }
        visit::visit_path(self, path);
    }

    /// `pub(crate)` and `pub(in crate::x)` import nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

fn rust_files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries
        .flat_map(|path| if path.is_dir() { rust_files(&path) } else { vec![path] })
        .filter(|path| path.extension().is_some_and(|extension| extension == "rs"))
        .collect()
}
