//! The questions and updates that the benchmark sends.

use fastrand::Rng;
use sidegate::{
    model::{Action, App, Kind, Level, Storage, Update},
    policy::Question,
    wire::pb,
};

use crate::org::{Item, Org};

pub fn org(scale: f64) -> &'static Org {
    Box::leak(Box::new(Org::new(1, scale)))
}

/// May this user view this document in Frame.io?
pub struct Asked {
    pub user: String,
    pub document: String,
}

impl Asked {
    pub fn question(&self) -> Question<'_> {
        Question { user: &self.user, object: &self.document, app: App::FrameIo, action: Action::View }
    }
}

/// A random enterprise object of this kind.
pub fn any(org: &Org, kind: Kind, random: &mut Rng) -> usize {
    let mut candidates = std::iter::repeat_with(|| random.usize(..org.objects.len()));
    candidates
        .find(|&index| org.objects[index].kind == kind && org.objects[index].storage == Storage::Enterprise)
        .unwrap()
}

/// Uniformly random enterprise documents: half for a user named in a share above, half for anyone.
pub fn questions(org: &Org, count: usize, seed: u64) -> Vec<Asked> {
    questions_by(org, count, seed, Item::id)
}

pub fn questions_by(org: &Org, count: usize, seed: u64, name: fn(&Item) -> String) -> Vec<Asked> {
    let mut random = Rng::with_seed(seed);
    let asked = |_| {
        let document = any(org, Kind::Document, &mut random);
        let named =
            org.lineage(document).flat_map(|above| org.shares_on(above)).map(|&(principal, _)| principal);
        let named: Vec<usize> = named.filter(|principal| org.users.contains(principal)).collect();
        let user =
            if random.bool() { named[random.usize(..named.len())] } else { random.usize(org.users.clone()) };
        Asked { user: org.principals[user].id(), document: name(&org.objects[document]) }
    };
    (0..count).map(asked).collect()
}

/// A Check of these documents for the first one's user.
pub fn request(batch: &[Asked]) -> pb::CheckRequest {
    pb::CheckRequest {
        checks: batch
            .iter()
            .map(|asked| pb::CheckItem { object: asked.document.clone(), ..Default::default() })
            .collect(),
        user: batch[0].user.clone(),
        app: pb::App::FrameIo.into(),
        action: pb::Action::View.into(),
        min_revision: 0,
    }
}

/// Shares, removals, renames and moves in equal parts, all over the graph.
pub fn scattered_updates(org: &'static Org, seed: u64) -> impl Iterator<Item = Update> + Send {
    let mut random = Rng::with_seed(seed);
    let four = move || {
        let (task, user) = (any(org, Kind::Task, &mut random), random.usize(org.users.clone()));
        let mut id_of = |kind: Kind| org.objects[any(org, kind, &mut random)].id();
        [
            org.share(task, user, Level::View),
            Update::RenameObject { id: id_of(Kind::Document), name: "A new name for this".into() },
            Update::MoveObject { id: id_of(Kind::Document), parent: Some(id_of(Kind::Folder)) },
            Update::Unshare {
                object: org.objects[task].id(),
                principal: org.principals[user].id(),
                descendants: false,
            },
        ]
    };
    std::iter::repeat_with(four).flatten()
}
