//! ListVisible and ListUsers, page by page.

use sidegate::{
    model::{Action, App, Kind, Level, Storage},
    policy::{self, Question},
    wire::{Word, pb},
};

use super::{Live, decision};
use crate::{
    compare::same_rows,
    reference::{Filter, Row},
};

pub fn list_request(filter: &Filter, page_size: u32) -> pb::ListVisibleRequest {
    pb::ListVisibleRequest {
        user: filter.user.clone(),
        app: filter.app.number(),
        action: filter.action.number(),
        kinds: filter.kinds.iter().map(|kind| kind.number()).collect(),
        within: filter.within.clone().unwrap_or_default(),
        children_only: filter.children_only,
        with_actions: filter.with_actions,
        name_contains: filter.name_contains.clone(),
        page_size,
        ..Default::default()
    }
}

impl Live {
    /// A whole list, which is the reference's too.
    pub async fn list(&self, filter: &Filter, page_size: u32) -> Vec<Row> {
        let (mut rows, mut request) = (Vec::new(), list_request(filter, page_size));
        loop {
            let page = self.reads().list_visible(request.clone()).await.unwrap().into_inner();
            rows.extend(page.objects.into_iter().map(row));
            assert!(rows.len() <= self.state().objects.len(), "an endless list: {filter:?}");
            request.page_token = page.next_page_token;
            if request.page_token.is_empty() {
                same_rows(self.state(), filter, &rows);
                return rows;
            }
        }
    }

    /// ListUsers gives the users whom the reference allows, in order of id, each with Check's decision.
    pub(super) async fn same_users(&self, object: &str, app: App, action: Action) {
        let mut request = pb::ListUsersRequest {
            object: object.into(),
            app: app.number(),
            action: action.number(),
            page_size: 3,
            ..Default::default()
        };
        let mut listed = Vec::new();
        loop {
            let page = self.reads().list_users(request.clone()).await.unwrap().into_inner();
            listed.extend(
                page.users.into_iter().map(|user| (user.id, user.name, decision(&user.decision.unwrap()))),
            );
            assert!(listed.len() <= self.state().users.len(), "an endless list: {request:?}");
            request.page_token = page.next_page_token;
            if request.page_token.is_empty() {
                break;
            }
        }
        let expected: Vec<_> = (self.state().users.iter())
            .filter(|(user, _)| self.state().check(user, action, object, app).allowed)
            .map(|(user, person)| {
                let decision = policy::check(&self.pair.graph, Question { user, object, app, action });
                (user.clone(), person.name.clone(), decision)
            })
            .collect();
        assert_eq!(listed, expected, "ListUsers: {request:?}");
    }
}

fn row(object: pb::VisibleObject) -> Row {
    Row {
        id: object.id,
        kind: Kind::required(object.kind).unwrap(),
        name: object.name,
        parent: object.parent,
        storage: Storage::required(object.storage).unwrap(),
        level: Level::optional(object.level).unwrap(),
        linked: object.linked_object.map(|link| (link.id, Kind::required(link.kind).unwrap(), link.name)),
        aliases: object.aliases,
        actions: object.actions.into_iter().map(|action| Action::required(action).unwrap()).collect(),
    }
}
