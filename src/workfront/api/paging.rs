//! Paging by offset through a list that changes meanwhile.
//!
//! A deletion moves every later row one place forward, past the start of the next page. So pages overlap,
//! and one counts only if it holds a row that was read already, which proves that nothing lies between.

use anyhow::{Context, Result, ensure};
use foldhash::HashMap;
use futures_util::future::join_all;

use super::{HttpError, Response, Row, Tenant, data};
use crate::workfront::{
    ids::{Ids, Key},
    schema::Type,
};

const MAX_OVERLAP: usize = 10;
const MIN_PAGE: usize = 2;
/// Workfront's cap on one answer, nested objects included.
const MAX_OBJECTS: usize = 50_000;
/// Pages in a row that bring nothing new, before the tenant is taken to ignore `$$FIRST`.
const MAX_IDLE_PAGES: usize = 200;

pub struct Search<'a> {
    pub of: Type,
    pub fields: &'a str,
    pub filter: Vec<(&'a str, &'a str)>,
    /// About how many rows there are. It decides only how far ahead to ask.
    pub expected: usize,
}

impl Tenant {
    /// Every row that matches, as `read` makes it. `progress` is told the number so far.
    pub(in crate::workfront) async fn search<T>(
        &self,
        ids: &Ids,
        search: &Search<'_>,
        read: impl Fn(Key, &Row<'_>) -> T,
        mut progress: impl FnMut(usize),
    ) -> Result<HashMap<Key, T>> {
        let mut found = HashMap::default();
        let (mut offset, mut size, mut idle_pages) = (0_usize, self.page_size, 0);
        loop {
            let overlap = MAX_OVERLAP.min(size / 2);
            let stride = size - overlap;
            let ahead = search.expected.saturating_sub(offset + overlap).div_ceil(stride);
            let starts: Vec<usize> =
                (0..ahead.clamp(1, self.concurrency())).map(|n| offset + n * stride).collect();
            let answers = join_all(starts.iter().map(|&start| self.page(search, start, size))).await;
            let (asked_size, mut most_objects) = (size, 0);
            for (start, answer) in starts.into_iter().zip(answers) {
                if start != offset || size != asked_size {
                    break;
                }
                let answer = match answer {
                    // The cap on objects has no status of its own, so any such refusal gets a smaller page.
                    Err(error)
                        if size > MIN_PAGE
                            && matches!(HttpError::status_of(&error), Some(400 | 413 | 422)) =>
                    {
                        size = MIN_PAGE.max(size / 2);
                        break;
                    }
                    answer => answer?,
                };
                let rows: Vec<Row<'_>> =
                    data(&answer).with_context(|| format!("cannot read {}", search.of))?;
                let objects = answer.body.iter().filter(|&&byte| byte == b'{').count();
                most_objects = most_objects.max(objects);
                // An answer at the cap may have been cut short without a word.
                if objects >= MAX_OBJECTS && size > MIN_PAGE {
                    size = MIN_PAGE.max(size / 2);
                    break;
                }

                let known = found.len();
                let keys: Vec<Key> = rows.iter().map(|row| ids.key(&row.id())).collect();
                if offset == 0 || keys.iter().any(|key| found.contains_key(key)) {
                    found.extend(keys.into_iter().zip(&rows).map(|(key, row)| (key, read(key, row))));
                    progress(found.len());
                    if rows.len() <= overlap || (rows.len() < size && offset + rows.len() >= search.expected)
                    {
                        return Ok(found);
                    }
                    offset += rows.len() - overlap;
                } else {
                    offset = offset.saturating_sub(stride);
                }
                idle_pages = if found.len() > known { 0 } else { idle_pages + 1 };
                ensure!(idle_pages < MAX_IDLE_PAGES, "the pages of {} do not move forward", search.of);
            }
            if size == asked_size && most_objects < MAX_OBJECTS / 4 {
                size = self.page_size.min(size * 2);
            }
        }
    }

    async fn page(&self, search: &Search<'_>, start: usize, size: usize) -> Result<Response> {
        let (start, size) = (start.to_string(), size.to_string());
        let paging = [("fields", search.fields), ("ID_Sort", "asc"), ("$$FIRST", &start), ("$$LIMIT", &size)];
        let path = format!("{}/search", search.of.code().to_lowercase());
        self.get(&path, &[&paging[..], &search.filter].concat()).await
    }
}
