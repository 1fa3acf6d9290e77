//! The real binary, with every read API held to Check, and Check to the reference.

mod authzen;
mod lists;
mod preview;

use std::collections::BTreeSet;

use futures_util::future::join_all;
use sidegate::{
    model::{Decision, FrameIoRole, Level, Reason, Transaction, Update},
    wire::{
        Word,
        pb::{
            self, authorization_service_client::AuthorizationServiceClient, stream_checks_response,
            stream_updates_response, sync_service_client::SyncServiceClient,
        },
        refusal_of,
    },
};
use tonic::transport::Channel;

pub use self::lists::list_request;
use crate::{
    compare::{Pair, same_decision, same_outcome, transaction},
    generator::Ask,
    reference::{Filter, Outcome, State},
    support::Server,
};

/// A server, and a pair that is given the same transactions.
pub struct Live {
    pub server: Server,
    pub pair: Pair,
    channel: Channel,
    http: reqwest::Client,
    http_address: String,
}

impl Live {
    pub fn start() -> Self {
        let server = Server::start(&["--in-memory", "--http-listen", "127.0.0.1:0"]);
        let (http, http_address) = (authzen::client(), server.listener("http"));
        Self { channel: server.channel(), server, pair: Pair::default(), http, http_address }
    }

    pub fn state(&self) -> &State {
        &self.pair.reference.state
    }

    pub fn reads(&self) -> AuthorizationServiceClient<Channel> {
        AuthorizationServiceClient::new(self.channel.clone())
    }

    pub fn writes(&self) -> SyncServiceClient<Channel> {
        SyncServiceClient::new(self.channel.clone())
    }

    /// Previews the transaction, then applies it.
    pub async fn transact(&mut self, transaction: &Transaction) -> Outcome {
        let (before, sent) = (self.pair.clone(), Some(transaction.clone().into()));
        let expected = self.pair.transact(transaction);
        let request =
            pb::PreviewRequest { transaction: Clone::clone(&sent), max_changes: 10_000, min_revision: 0 };
        let previewed = self.writes().preview(request).await;
        let applied = self.writes().apply(pb::ApplyRequest { transaction: sent }).await;
        let applied = applied.map(|response| response.into_inner()).map_err(|status| refusal_of(&status));
        same_outcome(transaction, &expected, self.pair.reference.revision, &applied);
        match (previewed, applied) {
            (Ok(preview), Ok(applied)) => {
                assert_eq!(preview.get_ref().duplicate, applied.duplicate);
                preview::same_difference(&before, &self.pair, preview.get_ref(), transaction);
            }
            (previewed, applied) => assert_eq!(previewed.err().as_ref().map(refusal_of), applied.err()),
        }
        expected
    }

    /// Applies updates that must be taken.
    pub async fn apply(&mut self, updates: impl IntoIterator<Item = Update>) {
        let outcomes = self.pipeline(vec![transaction(updates)]).await;
        assert!(matches!(outcomes[0], Outcome::Applied(_)), "{outcomes:?}");
    }

    /// Sends them all on one stream, without waiting for any answer.
    pub async fn pipeline(&mut self, transactions: Vec<Transaction>) -> Vec<Outcome> {
        let request = |sent: Transaction| pb::StreamUpdatesRequest { transaction: Some(sent.into()) };
        let requests = tokio_stream::iter(transactions.clone().into_iter().map(request));
        let mut responses = self.writes().stream_updates(requests).await.unwrap().into_inner();
        let mut outcomes = Vec::new();
        for transaction in &transactions {
            let actual = match responses.message().await.unwrap().unwrap().result.unwrap() {
                stream_updates_response::Result::Applied(applied) => Ok(applied),
                stream_updates_response::Result::Error(error) => Err(error),
            };
            let expected = self.pair.transact(transaction);
            same_outcome(transaction, &expected, self.pair.reference.revision, &actual);
            outcomes.push(expected);
        }
        assert_eq!(responses.message().await.unwrap(), None);
        outcomes
    }

    /// Check's decisions, once every other way of asking has given the same.
    pub async fn agreed(&self, asks: &[Ask]) -> Vec<Decision> {
        let decisions = self.check(asks).await;
        assert_eq!(self.stream_checks(asks).await, decisions);
        let answered: Vec<(&Ask, Decision)> = asks.iter().zip(decisions.iter().copied()).collect();
        for some in answered.chunks(16) {
            join_all(some.iter().map(|&(ask, decision)| self.same_explanation(ask, decision))).await;
        }

        let lists: BTreeSet<_> = asks.iter().map(|ask| (&ask.user, ask.app, ask.action)).collect();
        for (user, app, action) in lists {
            let rows = self.list(&Filter::everything(user, app, action), 1000).await;
            for (ask, decision) in
                answered.iter().filter(|(ask, _)| (&ask.user, ask.app, ask.action) == (user, app, action))
            {
                let object = self.state().object_asked_for(&ask.object);
                let listed = rows.iter().find(|row| Some(&*row.id) == object).map(|row| row.level);
                assert_eq!(listed, decision.allowed().then_some(decision.level), "ListVisible: {ask:?}");
            }
        }

        let audiences: BTreeSet<_> = asks.iter().map(|ask| (&ask.object, ask.app, ask.action)).collect();
        for some in Vec::from_iter(audiences).chunks(16) {
            join_all(some.iter().map(|&(object, app, action)| self.same_users(object, app, action))).await;
        }
        self.same_over_authzen(&answered).await;
        decisions
    }

    pub async fn check(&self, asks: &[Ask]) -> Vec<Decision> {
        let response = self.reads().check(check_request(asks)).await.unwrap().into_inner();
        assert_eq!((response.decisions.len(), response.revision), (asks.len(), self.pair.reference.revision));
        let decisions: Vec<Decision> = response.decisions.iter().map(decision).collect();
        asks.iter().zip(&decisions).for_each(|(ask, &decision)| same_decision(self.state(), ask, decision));
        decisions
    }

    /// In batches of 7, all sent before the first answer is read.
    pub async fn stream_checks(&self, asks: &[Ask]) -> Vec<Decision> {
        let request = |batch: &[Ask]| pb::StreamChecksRequest { request: Some(check_request(batch)) };
        let requests: Vec<_> = asks.chunks(7).map(request).collect();
        let mut responses =
            self.reads().stream_checks(tokio_stream::iter(requests)).await.unwrap().into_inner();
        let mut decisions = Vec::new();
        while let Some(response) = responses.message().await.unwrap() {
            match response.result.unwrap() {
                stream_checks_response::Result::Response(batch) => {
                    decisions.extend(batch.decisions.iter().map(decision))
                }
                stream_checks_response::Result::Error(error) => panic!("{error:?}"),
            }
        }
        decisions
    }

    async fn same_explanation(&self, ask: &Ask, expected: Decision) {
        let pb::CheckItem { object, action, user, app } = item(ask);
        let request = pb::ExplainRequest { user, object, app, action, min_revision: 0 };
        let explanation = self.reads().explain(request).await.unwrap().into_inner();
        assert_eq!(explanation.decision.as_ref().map(decision), Some(expected), "Explain: {ask:?}");
        let rule = expected.reason.rule().to_string();
        assert!(explanation.findings.iter().any(|finding| finding.rule == rule), "{ask:?}: {explanation:?}");
    }
}

fn item(ask: &Ask) -> pb::CheckItem {
    pb::CheckItem {
        object: ask.object.clone(),
        action: ask.action.number(),
        user: ask.user.clone(),
        app: ask.app.number(),
    }
}

pub fn check_request(asks: &[Ask]) -> pb::CheckRequest {
    pb::CheckRequest { checks: asks.iter().map(item).collect(), ..Default::default() }
}

fn decision(sent: &pb::Decision) -> Decision {
    let decision = Decision {
        reason: Reason::required(sent.reason).unwrap(),
        level: Level::optional(sent.level).unwrap(),
        frame_io_role: FrameIoRole::optional(sent.frame_io_role).unwrap(),
    };
    assert_eq!(sent.allowed, Some(decision.allowed()), "{sent:?}");
    decision
}
