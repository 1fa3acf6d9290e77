//! Who gets an answer.

use reqwest::RequestBuilder;

use crate::running::Console;

const PAGES: [&str; 11] = [
    "",
    "search?q=maya",
    "person?id=maya",
    "group?id=editors",
    "object?id=hero-cut",
    "why?user=maya&object=hero-cut",
    "exposures",
    "exposures.csv",
    "what-if?object=stills&to=spring-launch",
    "style.css",
    "icon.svg",
];

async fn assert_refused(request: RequestBuilder, console: &Console) {
    let response = request.send().await.unwrap();
    assert_eq!(response.status(), 403, "{}", response.url());
    assert!(!response.headers().contains_key("set-cookie") && !response.headers().contains_key("location"));
    let text = response.text().await.unwrap();
    assert!(text.len() < 100 && !text.contains(&console.secret), "{text}");
}

#[tokio::test]
async fn without_the_secret_no_page_answers() {
    let (console, other) = (Console::start(&["--demo"]), Console::start(&["--demo"]));
    assert!(console.link.starts_with("http://127.0.0.1:"));
    for page in PAGES {
        assert_eq!(console.get(page).await.status, 200, "{page}");
        let url = format!("{}{page}", console.root);
        assert_refused(console.anonymous(&url), &console).await;
        for wrong in ["", &console.secret[1..], &other.secret] {
            assert_refused(console.anonymous(&url).query(&[("secret", wrong)]), &console).await;
            let cookie = format!("sidegate-console={wrong}");
            assert_refused(console.anonymous(&url).header("cookie", cookie), &console).await;
        }
    }
}

#[tokio::test]
async fn a_foreign_host_gets_nothing_even_with_the_secret() {
    let console = Console::start(&["--demo"]);
    for host in ["studio.example", "localhost.studio.example", "127.0.0.1.studio.example", "a@localhost", ""]
    {
        assert_refused(console.anonymous(&console.link).header("host", host), &console).await;
        for page in PAGES {
            assert_refused(console.request(page).header("host", host), &console).await;
        }
    }
    for host in ["localhost:8000", "127.0.0.1", "[::1]:8000"] {
        assert_eq!(console.request("").header("host", host).send().await.unwrap().status(), 200, "{host}");
    }
}

#[tokio::test]
async fn the_secret_is_in_no_address_page_or_log_after_the_link() {
    let mut console = Console::start(&["--demo"]);
    let entered = console.anonymous(&console.link).send().await.unwrap();
    let path = entered.headers()["location"].to_str().unwrap();
    assert!(path.len() > 10 && console.root.ends_with(path), "{path}");
    let cookie = entered.headers()["set-cookie"].to_str().unwrap();
    assert!(cookie.contains(&format!("; Path={path}; HttpOnly")), "{cookie}");

    for page in PAGES.into_iter().chain(["person?id=nobody", "no-such-page"]) {
        let response = console.request(page).send().await.unwrap();
        let headers = response.headers();
        assert_eq!(headers["referrer-policy"], "no-referrer");
        assert_eq!(headers["cache-control"], "no-store");
        assert!(headers["content-security-policy"].to_str().unwrap().starts_with("default-src 'none';"));
        assert!(!response.text().await.unwrap().contains(&console.secret), "{page}");
    }
    assert!(!console.stop().contains(&console.secret));
}
