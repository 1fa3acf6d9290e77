//! Every page of the console, from the request to the last byte.

#[path = "../../tests/console/running.rs"]
mod running;

use std::time::Instant;

use fastrand::Rng;
use running::Console;
use sidegate::model::Kind;
use tokio::runtime::Runtime;

use crate::{
    measure::{Samples, Target, judge, note, runtime, time},
    org::Org,
    support::Server,
    workload::{any, questions},
};

const ROUNDS: usize = 20;
const TARGET_MS: f64 = 200.0;

pub fn run(org: &Org, server: &Server) {
    let (runtime, console) = (runtime(), Console::start(&["--server", &server.address]));
    let mut random = Rng::with_seed(13);
    let rounds: Vec<_> = (questions(org, ROUNDS, 13).iter())
        .map(|asked| addresses(org, &asked.user, &asked.document, &mut random))
        .collect();
    for (page, (what, _)) in rounds[0].iter().enumerate() {
        let (shown, answered): (Vec<_>, Vec<_>) =
            rounds.iter().map(|round| load(&runtime, &console, &round[page].1)).unzip();
        let (shown, answered) = (Samples(shown), Samples(answered));
        let spread =
            |times: &Samples| format!("{} (median {})", time(times.quantile(1.0)), time(times.quantile(0.5)));
        let what = format!("Console, slowest of {ROUNDS}: {what}");
        judge(&what, &spread(&shown), shown.quantile(1.0) * 1e3, Target::AtMost(TARGET_MS, " ms"));
        if answered.0 != shown.0 {
            note(&format!("{what}, past its progress page to the answer"), &spread(&answered));
        }
    }
    note("Console: the download of all exposures", &time(load(&runtime, &console, "exposures.csv").1));
}

/// The seconds to the first page, and to the answer. They differ if the first page shows progress.
fn load(runtime: &Runtime, console: &Console, address: &str) -> (f64, f64) {
    let started = Instant::now();
    let first = runtime.block_on(console.get_once(address));
    let shown = started.elapsed().as_secs_f64();
    let (page, answered) = match &first.refresh {
        Some(next) => (runtime.block_on(console.get(next)), started.elapsed().as_secs_f64()),
        None => (first, shown),
    };
    // A refused what-if is quick, and would flatter the figure.
    assert!(page.status == 200 && !page.html.contains("role=\"alert\""), "{address}: {}", page.html);
    (shown, answered)
}

fn addresses(org: &Org, user: &str, document: &str, random: &mut Rng) -> Vec<(&'static str, String)> {
    let group = org.principals[random.usize(org.groups.clone())].id();
    let administrator = org.principals[org.users.start].id();
    let mut enterprise = |kind: Kind| any(org, kind, random);
    let deep = enterprise(Kind::Folder);
    let open: String = org.lineage(deep).map(|index| format!("&open={}", org.objects[index].id())).collect();
    let shared = enterprise(Kind::Project);
    let holder = org.principals[org.shares_on(shared).last().unwrap().0].id();
    let [folder, project, program, portfolio, other] =
        [deep, shared, enterprise(Kind::Program), enterprise(Kind::Portfolio), enterprise(Kind::Project)]
            .map(|index| org.objects[index].id());
    vec![
        ("the start", String::new()),
        ("a search that matches most objects", "search?q=document".into()),
        ("a search that matches nothing", "search?q=documnet".into()),
        ("a person", format!("person?id={user}")),
        ("an administrator, opened down to a folder", format!("person?id={administrator}{open}")),
        ("a group", format!("group?id={group}")),
        ("a document", format!("object?id={document}")),
        ("a project", format!("object?id={project}")),
        ("why", format!("why?user={user}&object={document}")),
        ("why, with two names to choose", "why?user=Person&object=task".into()),
        ("exposures", "exposures".into()),
        ("exposures of a group in a portfolio", format!("exposures?who={group}&within={portfolio}")),
        ("what if a folder moves", format!("what-if?object={folder}&to={other}")),
        ("what if a project moves", format!("what-if?object={project}&to={program}")),
        ("what if a program moves", format!("what-if?object={program}&to={portfolio}")),
        (
            "what if a project is shared with a group",
            format!("what-if?change=share&object={project}&who={group}"),
        ),
        ("what if a group loses a project", format!("what-if?change=unshare&object={project}&who={holder}")),
    ]
}
