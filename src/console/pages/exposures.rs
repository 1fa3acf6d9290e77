//! The documents that Frame.io shows and Workfront hides, as a page and as a download.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use askama::Template;
use axum::{
    extract::State,
    response::{IntoResponse, Response},
};
use http::header;
use tonic::Status;

use crate::{
    client::present,
    console::{
        failure::{Failure, render},
        labels::{self, Count},
        names::{Name, short_path},
        pager::{PAGE_SIZE, Pager},
        picker::{Among, Picker},
        query::{Query, link},
        source::Source,
    },
    model::limits,
    wire::pb,
};

/// After this long a page shows what it has. If that is nothing, it shows its progress and goes on by itself.
const SCAN_TIME: Duration = Duration::from_millis(100);

#[derive(Template)]
#[template(path = "exposures.html", config = "src/console/askama.toml")]
struct Exposures {
    who: Picker,
    within: Picker,
    /// `None` while a field waits for a choice.
    scan: Option<Scan>,
}

struct Scan {
    rows: Vec<ExposureRow>,
    examined: Count,
    total: Count,
    /// Some page before this one had rows.
    follows_rows: bool,
    pager: Pager,
    download: String,
}

struct ExposureRow {
    user: Name,
    object: Name,
    path: String,
    documents: Count,
    cause: String,
    why: String,
}

pub async fn page(State(source): State<Arc<Source>>, query: Query) -> Result<Response, Failure> {
    let filters = query.without("after").without("more");
    let (who, within) = tokio::try_join!(
        Picker::read(source.authorization(), &filters, "who", "Person or group", Among::PeopleAndGroups),
        Picker::read(source.authorization(), &filters, "within", "Within", Among::Objects),
    )?;
    let scan = match who.id_or_blank().zip(within.id_or_blank()) {
        Some((who, within)) => Some(Scan::read(&source, &query, who, within).await?),
        None => None,
    };
    let onward = scan.as_ref().filter(|scan| scan.rows.is_empty()).and_then(|scan| scan.pager.next.as_ref());
    let refresh = onward.map(|next| [(header::REFRESH, format!("0; url={next}"))]);
    Ok((refresh, render(&Exposures { who, within, scan })?).into_response())
}

/// Reads all of it before sending any, so that a failure leaves no file that looks whole.
pub async fn download(State(source): State<Arc<Source>>, query: Query) -> Result<Response, Failure> {
    let mut request = pb::ListExposuresRequest {
        principal: query.get("who").into(),
        within: query.get("within").into(),
        page_size: limits::PAGE_SIZE as u32,
        ..Default::default()
    };
    let mut exposures = Vec::new();
    loop {
        let page = source.authorization().list_exposures(request.clone()).await?.into_inner();
        exposures.extend(page.exposures);
        if page.next_page_token.is_empty() {
            break;
        }
        (request.page_token, request.min_revision) = (page.next_page_token, page.revision);
    }
    let headers = [
        (header::CONTENT_TYPE, "text/csv; charset=utf-8"),
        (header::CONTENT_DISPOSITION, "attachment; filename=\"exposures.csv\""),
    ];
    Ok((headers, present::exposures::csv(&exposures).map_err(Failure::internal)?).into_response())
}

impl Scan {
    async fn read(source: &Source, query: &Query, who: &str, within: &str) -> Result<Self, Status> {
        let (started, mut rows, mut token) = (Instant::now(), Vec::new(), query.get("after").to_owned());
        let last = loop {
            let request = pb::ListExposuresRequest {
                principal: who.into(),
                within: within.into(),
                page_size: PAGE_SIZE - rows.len() as u32,
                page_token: token,
                ..Default::default()
            };
            let mut page = source.authorization().list_exposures(request).await?.into_inner();
            rows.extend(page.exposures.drain(..).map(ExposureRow::new));
            if page.next_page_token.is_empty()
                || rows.len() >= PAGE_SIZE as usize
                || started.elapsed() > SCAN_TIME
            {
                break page;
            }
            token = page.next_page_token;
        };
        let follows_rows = query.has("more");
        let filters = [("who", who), ("within", within)];
        let more = if follows_rows || !rows.is_empty() { "1" } else { "" };
        let position = [("after", last.next_page_token.as_str()), ("more", more)];
        let pager = Pager {
            first: follows_rows.then(|| link("exposures", &filters)),
            next: (!last.next_page_token.is_empty())
                .then(|| link("exposures", &[filters, position].concat())),
        };
        let (examined, total) = (Count(last.users_examined), Count(last.users_total));
        Ok(Self { rows, examined, total, follows_rows, pager, download: link("exposures.csv", &filters) })
    }
}

impl ExposureRow {
    fn new(exposure: pb::Exposure) -> Self {
        let user = Name::principal(&exposure.user.unwrap_or_default());
        let example = exposure.example.unwrap_or_default().id;
        Self {
            object: Name::object(&exposure.object.unwrap_or_default()),
            path: short_path(&exposure.path),
            documents: Count(exposure.documents),
            cause: labels::capital(&exposure.cause),
            why: link("why", &[("user", &user.id), ("object", &example)]),
            user,
        }
    }
}
