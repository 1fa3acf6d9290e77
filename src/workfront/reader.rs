//! Reading a tenant: all of it, some records by id, what changed since a time, or approvals.
//!
//! A read changes nothing, so any number can run at once.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex, PoisonError},
};

use anyhow::{Context, Result, ensure};
use foldhash::HashMap;
use futures_util::future::try_join_all;
use jiff::{SignedDuration, Timestamp};
use tokio::sync::OnceCell;
use tracing::warn;

use super::{
    Mapping,
    api::{Row, Search, Tenant, UnifiedApprovals},
    ids::{Key, KeyMap},
    read_set::{ReadSet, Scope},
    records::{Decoder, Entry, Pool},
    schema::{Metadata, PERMISSION_CODE, RULE_CODE, Selection, Type, is_id},
    shape::Shape,
};
use crate::adobe::Progress;

/// At 64 bytes an id, this keeps a URI within Workfront's 8,892 bytes.
const IDS_PER_REQUEST: usize = 100;
const VERSIONS_PER_REQUEST: usize = 200;
/// A change may be committed some time after the date that it bears.
const POLL_OVERLAP: SignedDuration = SignedDuration::from_mins(2);

pub struct Reader {
    tenant: Tenant,
    unified: Option<UnifiedApprovals>,
    selections: BTreeMap<Type, Selection>,
    /// Asked for at its first use, since a failure on approvals must stop nothing else.
    approval_selection: OnceCell<Selection>,
    pub(super) decoder: Decoder,
    shape: Option<Mutex<Shape>>,
    /// Whether the metadata speaks of business profiles, whose access levels are not read.
    pub(super) has_business_profiles: bool,
}

/// `None` for a row whose digest is the one that was given.
pub(super) type Rows = HashMap<Key, Option<Box<Entry>>>;

/// The rows of one type that one search found.
pub(super) struct Found {
    pub of: Type,
    pub asked: Asked,
    pub rows: Rows,
}

pub(super) enum Asked {
    All,
    Ids(Vec<Key>),
    /// The approvals of these.
    Documents(Vec<Key>),
}

/// What could be read, and what could not.
#[derive(Default)]
pub(super) struct Reading {
    pub found: Vec<Found>,
    pub failed: ReadSet,
    pub error: Option<anyhow::Error>,
}

impl Reading {
    fn add(&mut self, of: Type, outcome: Result<(Asked, Rows)>) -> bool {
        match outcome {
            Ok((asked, rows)) => self.found.push(Found { of, asked, rows }),
            Err(error) => {
                self.error.get_or_insert(error);
                return false;
            }
        }
        true
    }
}

/// A full read of the tenant, without its approvals.
pub(super) struct Pull {
    pub found: Vec<Found>,
    /// When it began, by our clock and by the tenant's.
    pub began: Timestamp,
    pub began_in_tenant: Timestamp,
}

/// Which approvals to read.
#[derive(Default)]
pub(super) struct ApprovalQuery {
    /// Every legacy approval, and not only those of the documents.
    pub all_legacy: bool,
    /// The documents are all that the tenant has.
    pub all_documents: bool,
    documents: Vec<Key>,
    /// Each document's version, one a line, in pieces so that growing copies little.
    versions: Vec<String>,
}

impl ApprovalQuery {
    pub fn add(&mut self, document: Key, version: &str) {
        if self.documents.len().is_multiple_of(VERSIONS_PER_REQUEST) {
            self.versions.push(String::with_capacity(VERSIONS_PER_REQUEST * (version.len().min(64) + 1)));
        }
        self.documents.push(document);
        if let Some(piece) = self.versions.last_mut() {
            piece.extend([if is_id(version) { version } else { "" }, "\n"]);
        }
    }
}

impl Reader {
    /// Signs in, checks the account, and asks which fields and codes the tenant has.
    pub async fn connect(
        tenant: Tenant,
        unified: Option<UnifiedApprovals>,
        mut mapping: Mapping,
        keeps_shape: bool,
    ) -> Result<Self> {
        tenant.check_account().await?;
        if unified.is_none() {
            warn!("unified approvals are left out: they need --ims-client-id and --ims-client-secret-file");
        }
        // These two are no top-level types, and a tenant need not describe them.
        let of_rules = tenant.metadata(RULE_CODE).await.unwrap_or_default();
        let of_permissions = tenant.metadata(PERMISSION_CODE).await.unwrap_or_default();
        let metadata = try_join_all(Type::PULLED.map(|of| tenant.metadata(of.code()))).await?;
        let mut metadata: BTreeMap<Type, Metadata> = Type::PULLED.into_iter().zip(metadata).collect();
        if let Some(of_groups) = metadata.get_mut(&Type::Group)
            && !of_groups.offers("parentID")
            && tenant.can_read(Type::Group, "parentID").await?
        {
            of_groups.add_field("parentID");
        }

        let (mut shape, mut has_business_profiles) = (Shape::default(), false);
        let nested = [(RULE_CODE, &of_rules), (PERMISSION_CODE, &of_permissions)];
        for (code, described) in metadata.iter().map(|(of, described)| (of.code(), described)).chain(nested) {
            shape.add_metadata(code, described);
            has_business_profiles |=
                described.names().any(|name| name.to_lowercase().contains("businessprofile"));
            if !Type::from_code(code).is_some_and(Type::is_object) {
                described.labels().for_each(|(field, code, label)| mapping.learn(field, code, label));
            }
        }
        let selections = (metadata.iter())
            .map(|(&of, described)| Ok((of, Selection::new(of, described, &of_rules)?)))
            .collect::<Result<_>>()?;
        Ok(Self {
            tenant,
            unified,
            selections,
            approval_selection: OnceCell::new(),
            decoder: Decoder { mapping, ids: Arc::default(), pool: Pool::default() },
            shape: keeps_shape.then(|| Mutex::new(shape)),
            has_business_profiles,
        })
    }

    pub fn tenant(&self) -> &Tenant {
        &self.tenant
    }

    pub(super) fn shape(&self) -> Option<Shape> {
        Some(self.shape.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner).clone())
    }

    pub(super) fn reads_unified_approvals(&self) -> bool {
        self.unified.is_some()
    }

    pub(super) fn is_dated(&self, of: Type) -> bool {
        self.selections.get(&of).is_some_and(|selection| selection.date.is_some())
    }

    /// Whole, or an error. It keeps only the rows that differ from `digests`, so it needs little memory.
    pub(super) async fn pull(&self, digests: &KeyMap<u64>) -> Result<Pull> {
        let (began, began_in_tenant) = (Timestamp::now(), self.tenant.check_account().await?);
        let mut found = Vec::new();
        for of in Type::PULLED {
            let expected = self.tenant.count(of).await?;
            let mut progress = Progress::start(of.code(), expected);
            let rows = self.list(of, expected, digests, |read| progress.reach(read)).await?;
            progress.finish(rows.len());
            found.push(Found { of, asked: Asked::All, rows });
        }
        // An account that was demoted meanwhile saw less, which must not pass for deletions.
        self.tenant.check_account().await?;
        Ok(Pull { found, began, began_in_tenant })
    }

    /// A type that fails holds back no other.
    pub(super) async fn read(&self, wanted: &ReadSet) -> Reading {
        let mut reading = Reading::default();
        for (of, scope) in wanted.iter() {
            let outcome = match scope {
                Scope::All => self.all(of).await,
                Scope::Ids(ids) => {
                    let ids: Vec<&str> = ids.iter().map(String::as_str).collect();
                    let rows = self.by_id(of, "ID", &ids).await;
                    rows.map(|rows| {
                        (Asked::Ids(ids.iter().filter_map(|id| self.decoder.ids.find(id)).collect()), rows)
                    })
                }
            };
            if !reading.add(of, outcome) {
                reading.failed.add_scope(of, scope);
            }
        }
        match self.tenant.check_account().await {
            Ok(_) => reading,
            Err(error) => Reading { found: Vec::new(), failed: wanted.clone(), error: Some(error) },
        }
    }

    /// Reads `wanted`, and what of the `dated` types changed since a time by the tenant's clock.
    /// Returns the time to ask from next.
    pub(super) async fn poll(
        &self,
        mut wanted: ReadSet,
        dated: &[Type],
        since: Timestamp,
    ) -> (Reading, Timestamp) {
        let mut next = self.tenant.check_account().await;
        if next.is_ok() {
            for &of in dated {
                match self.changed_since(of, since).await {
                    Ok(keys) => keys.into_iter().for_each(|key| wanted.add(of, &self.decoder.ids.text(key))),
                    Err(error) => next = Err(error),
                }
            }
        }
        let reading = self.read(&wanted).await;
        match next {
            Ok(next) => (reading, next),
            Err(error) => (Reading { error: Some(error), ..reading }, since),
        }
    }

    async fn changed_since(&self, of: Type, since: Timestamp) -> Result<Vec<Key>> {
        let date = self.selection(of).await?.date.context("a type has no date")?;
        let since = since.checked_sub(POLL_OVERLAP)?.strftime("%Y-%m-%dT%H:%M:%S:000%z").to_string();
        let modifier = format!("{date}_Mod");
        let search =
            Search { of, fields: "ID", filter: vec![(date, &since), (&modifier, "gte")], expected: 0 };
        Ok(self.tenant.search(&self.decoder.ids, &search, |_, _| (), drop).await?.into_keys().collect())
    }

    pub(super) async fn approvals(&self, query: ApprovalQuery) -> Reading {
        let legacy = async {
            if query.all_legacy {
                return self.all(Type::LegacyApproval).await;
            }
            // `DOCAPL` cannot be filtered by its own id.
            let ids: Vec<String> = query.documents.iter().map(|&key| self.decoder.ids.text(key)).collect();
            let ids: Vec<&str> = ids.iter().map(String::as_str).collect();
            let rows = self.by_id(Type::LegacyApproval, "documentID", &ids).await?;
            Ok((Asked::Documents(query.documents.clone()), rows))
        };
        let (legacy, unified) = tokio::join!(legacy, self.unified_approvals(&query));
        let asked = if query.all_documents { Asked::All } else { Asked::Documents(query.documents) };
        let mut reading = Reading::default();
        reading.add(Type::LegacyApproval, legacy.context("legacy approvals"));
        reading.add(Type::UnifiedApproval, unified.map(|rows| (asked, rows)));
        reading
    }

    async fn unified_approvals(&self, query: &ApprovalQuery) -> Result<Rows> {
        let mut rows = Rows::default();
        let Some(unified) = &self.unified else { return Ok(rows) };
        let mut versions =
            query.versions.iter().flat_map(|piece| piece.lines()).zip(query.documents.iter().copied());
        loop {
            let wave: HashMap<&str, Key> =
                versions.by_ref().take(VERSIONS_PER_REQUEST * self.tenant.concurrency()).collect();
            if wave.is_empty() {
                return Ok(rows);
            }
            let ids: Vec<&str> = wave.keys().copied().filter(|version| !version.is_empty()).collect();
            let searches: Vec<_> =
                ids.chunks(VERSIONS_PER_REQUEST).map(|batch| unified.search(batch)).collect();
            for found in try_join_all(searches).await?.into_iter().flatten() {
                let document = found.get("assetId").and_then(|version| wave.get(version.as_str()?));
                let approval = document.and_then(|&document| self.decoder.unified_approval(document, &found));
                rows.extend(approval.map(|(key, entry)| (key, Some(entry.into()))));
            }
        }
    }

    async fn all(&self, of: Type) -> Result<(Asked, Rows)> {
        Ok((Asked::All, self.list(of, self.tenant.count(of).await?, &KeyMap::default(), drop).await?))
    }

    async fn list(
        &self,
        of: Type,
        expected: usize,
        digests: &KeyMap<u64>,
        progress: impl FnMut(usize),
    ) -> Result<Rows> {
        let search = Search { of, fields: &self.selection(of).await?.fields, filter: Vec::new(), expected };
        let read = |key: Key, row: &Row<'_>| {
            if let Some(shape) = &self.shape {
                shape.lock().unwrap_or_else(PoisonError::into_inner).add_row(of, row);
            }
            let entry = self.decoder.decode(of, row);
            let is_known = digests.get(key).is_some_and(|&known| entry.digest() == Some(known));
            (!is_known).then(|| entry.into())
        };
        let rows = self.tenant.search(&self.decoder.ids, &search, read, progress).await?;
        // Some rows come and go during any long read, but not a tenth of them.
        let is_short_of = |count: usize| rows.len() + 1 < count - count / 10;
        if is_short_of(expected) {
            let count = self.tenant.count(of).await?;
            ensure!(!is_short_of(count), "the tenant counts {count} of {of} but listed only {}", rows.len());
        }
        Ok(rows)
    }

    async fn by_id(&self, of: Type, field: &str, ids: &[&str]) -> Result<Rows> {
        let (fields, modifier) = (&self.selection(of).await?.fields, format!("{field}_Mod"));
        let mut rows = Rows::default();
        for wave in ids.chunks(IDS_PER_REQUEST * self.tenant.concurrency()) {
            let mut searches = Vec::new();
            for ids in wave.chunks(IDS_PER_REQUEST) {
                let filter = ids.iter().map(|&id| (field, id)).chain([(modifier.as_str(), "in")]).collect();
                searches.push(self.search(Search { of, fields, filter, expected: ids.len() }));
            }
            rows.extend(try_join_all(searches).await?.into_iter().flatten());
        }
        Ok(rows)
    }

    async fn search(&self, search: Search<'_>) -> Result<Rows> {
        let read = |_, row: &Row<'_>| Some(self.decoder.decode(search.of, row).into());
        self.tenant.search(&self.decoder.ids, &search, read, drop).await
    }

    async fn selection(&self, of: Type) -> Result<&Selection> {
        let ask =
            || async { Selection::new(of, &self.tenant.metadata(of.code()).await?, &Metadata::default()) };
        match self.selections.get(&of) {
            Some(selection) => Ok(selection),
            None => self.approval_selection.get_or_try_init(ask).await,
        }
    }
}
