//! A console process, and a client that has opened its link.
#![allow(dead_code, reason = "the benchmark uses a part")]

use std::{
    io::{BufRead, BufReader, Read},
    process::{Child, Stdio},
};

use reqwest::{Client, RequestBuilder, redirect::Policy};

use crate::support::sidegate;

/// Killed when dropped.
pub struct Console {
    child: Child,
    http: Client,
    /// As printed.
    pub link: String,
    /// The link without its query.
    pub root: String,
    pub secret: String,
}

pub struct Page {
    pub status: u16,
    /// Where a browser would go on to.
    pub refresh: Option<String>,
    pub html: String,
}

impl Console {
    pub fn start(flags: &[&str]) -> Self {
        let mut command = sidegate();
        let mut child =
            command.arg("console").args(flags).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut link = String::new();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut link).unwrap();
        let (root, secret) = link.trim().split_once("?secret=").unwrap_or_default();
        let http = Client::builder().no_proxy().redirect(Policy::none()).build().unwrap();
        let mut console =
            Self { child, http, link: link.trim().into(), root: root.into(), secret: secret.into() };
        assert!(!secret.is_empty(), "no link was printed: {}", console.stop());
        console
    }

    /// With no cookie.
    pub fn anonymous(&self, url: &str) -> RequestBuilder {
        self.http.get(url)
    }

    pub fn request(&self, page: &str) -> RequestBuilder {
        self.anonymous(&format!("{}{page}", self.root))
            .header("cookie", format!("sidegate-console={}", self.secret))
    }

    /// Goes on past the pages that show progress, as a browser does.
    pub async fn get(&self, page: &str) -> Page {
        let mut page = self.get_once(page).await;
        while let Some(next) = page.refresh {
            page = self.get_once(&next).await;
        }
        page
    }

    pub async fn get_once(&self, page: &str) -> Page {
        let response = self.request(page).send().await.unwrap();
        let refresh =
            response.headers().get("refresh").map(|value| value.to_str().unwrap().replace("0; url=", ""));
        Page { status: response.status().as_u16(), refresh, html: response.text().await.unwrap() }
    }

    /// Gives all of its standard error.
    pub fn stop(&mut self) -> String {
        _ = self.child.kill();
        let mut log = String::new();
        self.child.stderr.as_mut().unwrap().read_to_string(&mut log).unwrap();
        log
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

impl Page {
    /// The markup from the element with this id to the end of its section.
    pub fn section(&self, id: &str) -> Self {
        let (_, rest) = self.html.split_once(&format!(" id=\"{id}\"")).unwrap();
        Self { status: self.status, refresh: None, html: rest.split("</section>").next().unwrap().into() }
    }

    /// The targets of the links whose markup holds this text.
    pub fn links(&self, holding: &str) -> Vec<String> {
        let links = self.html.split("<a ").skip(1).filter_map(|rest| Some(rest.split_once("</a>")?.0));
        (links.filter(|link| link.contains(holding)))
            .filter_map(|link| link.split_once("href=\"")?.1.split('"').next())
            .map(|href| href.replace("&#38;", "&").replace("&amp;", "&"))
            .collect()
    }
}
