//! One user's answers about one object, in a few words.

use tonic::Status;

use super::text::word;
use crate::{
    client::Authorization,
    model::{Action, ActionSet, App, Reason, limits},
    wire::{Word, pb},
};

/// A cell names the highest step whose first action is allowed, which stands for its own and all lower ones.
const LADDER: [(&str, &[Action]); 4] = [
    ("name", &[Action::ViewName, Action::ViewThumbnail]),
    ("view", &[Action::View, Action::Comment]),
    ("contribute", &[Action::Contribute, Action::Download, Action::AddDocument]),
    ("manage", &[Action::Edit, Action::Move, Action::Delete]),
];

/// The words and signs of [`AppAccess::summary`], and what each means.
pub const LEGEND: &[(&str, &str)] = &[
    ("name", "sees the name and thumbnail"),
    ("view", "also opens and comments"),
    ("contribute", "also downloads and adds documents"),
    ("manage", "also edits, moves and deletes"),
    ("+action", "may also do that (add: add a document)"),
    ("-action", "may not do that"),
    ("-", "nothing"),
];

/// What the user may do with each of at most [`Access::OBJECTS_PER_CALL`] objects, and the revision.
pub async fn of(
    client: &mut Authorization,
    user: &str,
    objects: &[&str],
) -> Result<(Vec<Access>, u64), Status> {
    let checks = objects.iter().flat_map(|&object| {
        Access::questions().map(move |(app, action)| pb::CheckItem {
            object: object.to_owned(),
            app: app.number(),
            action: action.number(),
            user: String::new(),
        })
    });
    let request = pb::CheckRequest { checks: checks.collect(), user: user.to_owned(), ..Default::default() };
    let response = client.check(request).await?.into_inner();
    Ok((response.decisions.chunks(Access::QUESTIONS).map(Access::new).collect(), response.revision))
}

/// One user's answers about one object.
pub struct Access {
    /// For each of [`App::ALL`].
    pub apps: [AppAccess; 3],
    pub differences: Vec<Difference>,
}

#[derive(Clone, Copy, Default)]
pub struct AppAccess {
    pub allowed: ActionSet,
    /// Denied to this user, though someone else could be allowed.
    denied: ActionSet,
}

/// Actions that one app offers and denies for one reason, while another app allows them.
pub struct Difference {
    pub app: App,
    pub denied: ActionSet,
    pub reason: &'static str,
}

impl Access {
    const QUESTIONS: usize = App::ALL.len() * Action::ALL.len();
    pub const OBJECTS_PER_CALL: usize = limits::CHECKS_PER_BATCH / Self::QUESTIONS;

    fn questions() -> impl Iterator<Item = (App, Action)> {
        App::ALL.iter().flat_map(|&app| Action::ALL.iter().map(move |&action| (app, action)))
    }

    /// From the answers to [`Self::questions`].
    fn new(decisions: &[pb::Decision]) -> Self {
        let actions_where = |app: App, test: &dyn Fn(Action, &pb::Decision) -> bool| -> ActionSet {
            let answers = Self::questions().zip(decisions);
            answers
                .filter(|&((asked, action), decision)| asked == app && test(action, decision))
                .map(|((_, action), _)| action)
                .collect()
        };
        let mut apps = [AppAccess::default(); 3];
        for (access, &app) in apps.iter_mut().zip(App::ALL) {
            access.allowed = actions_where(app, &|_, decision| decision.allowed());
            access.denied = actions_where(app, &|_, decision| is_personal_denial(decision));
        }
        let differs = |action: Action, decision: &pb::Decision| {
            is_personal_denial(decision) && apps.iter().any(|other| other.allowed.contains(action))
        };
        let mut differences: Vec<Difference> = Vec::new();
        for ((app, action), decision) in Self::questions().zip(decisions) {
            let reason = word(decision.reason, Reason::name);
            if differs(action, decision)
                && !differences.iter().any(|known| (known.app, known.reason) == (app, reason))
            {
                let denied = actions_where(app, &|action, other| {
                    other.reason == decision.reason && differs(action, other)
                });
                differences.push(Difference { app, denied, reason });
            }
        }
        Self { apps, differences }
    }

    /// `hidden in workfront: access_level`, for each difference that no row above accounts for.
    pub fn remarks(&self, above: &[&Self]) -> Vec<String> {
        let is_new =
            |own: &&Difference| !above.iter().flat_map(|row| &row.differences).any(|said| said.covers(own));
        let new: Vec<_> = self.differences.iter().filter(is_new).collect();
        let remark = |alike: &[&Difference]| {
            let Difference { denied, reason, .. } = alike.first()?;
            let apps: Vec<_> = alike.iter().map(|difference| difference.app.name()).collect();
            let what = if denied.contains(Action::ViewName) {
                "hidden".to_owned()
            } else {
                format!("no {}", denied.iter().map(Action::name).collect::<Vec<_>>().join(" or "))
            };
            Some(format!("{what} in {}: {reason}", apps.join(", ")))
        };
        new.chunk_by(|a, b| (a.denied, a.reason) == (b.denied, b.reason)).filter_map(remark).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.apps.iter().all(|app| app.allowed.is_empty())
    }
}

impl Difference {
    fn covers(&self, other: &Self) -> bool {
        let hides = self.denied.contains(Action::ViewName);
        (self.app, self.reason) == (other.app, other.reason)
            && (hides || other.denied.iter().all(|action| self.denied.contains(action)))
    }
}

/// What an app offers to nobody says nothing about this user, so it is no difference.
fn is_personal_denial(decision: &pb::Decision) -> bool {
    !decision.allowed() && !is_offered_to_nobody(decision)
}

/// Whether the app has no such action on the object, whoever asks (D2, D3).
pub fn is_offered_to_nobody(decision: &pb::Decision) -> bool {
    let reason = Reason::from_number(decision.reason);
    matches!(reason, Some(Reason::NotApplicable | Reason::NotInThisApp | Reason::EnterpriseContent))
}

impl AppAccess {
    /// `view +download`, `manage -delete`, or `-` for nothing.
    pub fn summary(self) -> String {
        let is_reached = |(_, actions): &(&str, &[Action])| {
            actions.first().is_some_and(|&first| self.allowed.contains(first))
        };
        let steps = LADDER.iter().take(LADDER.iter().rposition(is_reached).map_or(0, |highest| highest + 1));
        let implied: ActionSet = steps.clone().flat_map(|(_, actions)| actions.iter().copied()).collect();
        let short = |action: Action| if action == Action::AddDocument { "add" } else { action.name() };
        let more = self
            .allowed
            .iter()
            .filter(|&action| !implied.contains(action))
            .map(|action| format!("+{}", short(action)));
        let less = self
            .denied
            .iter()
            .filter(|&action| implied.contains(action))
            .map(|action| format!("-{}", short(action)));
        let words: Vec<String> =
            steps.rev().take(1).map(|(name, _)| (*name).to_owned()).chain(more).chain(less).collect();
        if words.is_empty() { "-".to_owned() } else { words.join(" ") }
    }
}
