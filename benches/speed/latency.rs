//! Check over each transport, against an empty tonic service and a bare socket.

use std::fs;

use tonic::transport::{Certificate, ClientTlsConfig, Endpoint};

use crate::{
    caller::{CALLS_PER_ROUND, Caller, in_turn},
    echo,
    floor::Floor,
    lifecycle::Loaded,
    measure::{Samples, Target, judge, judge_ratio, note, ratio},
    org::Org,
};

pub type Curve = (&'static str, Samples);

pub fn run(org: &Org, loaded: &Loaded, floor: &Floor) -> Vec<Curve> {
    let tcp = &loaded.server;
    let unix =
        loaded.twin(floor, &["--listen", &format!("unix:{}", floor.sockets.path().join("grpc").display())]);
    let over_tcp = || [Caller::unary(|| floor.channel(), None), Caller::unary(|| tcp.channel(), None)];
    let [to_floor, to_server] = over_tcp();
    let [floor_1, ours_1, tcp_echo, tcp_stream, unix_echo, unix_1, unix_stream] = in_turn(
        org,
        1,
        [
            to_floor,
            to_server,
            Caller::bare(echo::over_tcp(&floor.echo_address)),
            Caller::streaming(|| tcp.channel()),
            Caller::bare(echo::over_unix(&floor.sockets.path().join("echo"))),
            Caller::unary(|| unix.0.channel(), None),
            Caller::streaming(|| unix.0.channel()),
        ],
    );
    let [floor_100, ours_100] = in_turn(org, 100, over_tcp());
    for (what, ours, baseline, most) in [
        ("Check of 1, against the floor", &ours_1, &floor_1, 1.1),
        ("Check of 100, against the floor", &ours_100, &floor_100, 1.3),
        ("Check of 1 on TCP, against an echo", &ours_1, &tcp_echo, 2.0),
        ("Check of 1 on a Unix socket, against an echo", &unix_1, &unix_echo, 2.0),
        ("StreamChecks of 1 on a Unix socket, against an echo", &unix_stream, &unix_echo, 1.5),
    ] {
        judge_ratio(what, ours.quantile(0.5), baseline.quantile(0.5), most);
    }
    note(
        "StreamChecks of 1 on TCP, against an echo",
        &ratio(tcp_stream.quantile(0.5), tcp_echo.quantile(0.5)),
    );
    judge_p99("p99 of a Check of 1, against the floor", &ours_1, &floor_1, 1.3);
    drop(unix);
    guarded(org, loaded, floor);
    vec![
        ("floor, 1 item", floor_1),
        ("Check, 1 item", ours_1),
        ("floor, 100 items", floor_100),
        ("Check, 100 items", ours_100),
    ]
}

/// What a token with the decision log costs, and what TLS does.
fn guarded(org: &Org, loaded: &Loaded, floor: &Floor) {
    const TOKEN: &str = "a-token-for-the-benchmark-alone-0123456789";
    let directory = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let file = |name: &str, text: &str| {
        fs::write(directory.path().join(name), text).unwrap();
        directory.path().join(name).display().to_string()
    };
    let identity = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let (certificate, key) = (identity.cert.pem(), identity.signing_key.serialize_pem());
    let logging =
        loaded.twin(floor, &["--read-token-file", &file("token", TOKEN), "--decision-log", &file("log", "")]);
    let tls = loaded
        .twin(floor, &["--tls-cert", &file("certificate", &certificate), "--tls-key", &file("key", &key)]);
    let encrypted = || {
        let config = ClientTlsConfig::new().ca_certificate(Certificate::from_pem(&certificate));
        Endpoint::from_shared(format!("https://{}", tls.0.address))
            .unwrap()
            .tls_config(config)
            .unwrap()
            .connect_lazy()
    };
    for items in [1, 100] {
        let callers = [
            Caller::unary(|| loaded.server.channel(), None),
            Caller::unary(|| logging.0.channel(), Some(TOKEN)),
            Caller::unary(encrypted, None),
        ];
        let [plain, logged, over_tls] = in_turn(org, items, callers).map(|samples| samples.quantile(0.5));
        judge_ratio(
            &format!("Check of {items} with a token and the decision log, against neither"),
            logged,
            plain,
            1.15,
        );
        note(&format!("Check of {items} with TLS, against none"), &ratio(over_tls, plain));
    }
}

/// One stall of the host can decide a p99 either way, so the target must also hold in the median round.
pub fn judge_p99(what: &str, samples: &Samples, baseline: &Samples, most: f64) {
    let in_median_round = |samples: &Samples| {
        let rounds = samples.0.chunks(CALLS_PER_ROUND).map(|round| Samples(round.to_vec()).quantile(0.99));
        Samples(rounds.collect()).quantile(0.5)
    };
    let (ours, theirs) = (samples.quantile(0.99), baseline.quantile(0.99));
    let typical = in_median_round(samples) / in_median_round(baseline);
    let measured = format!("{}; {typical:.2}× in the median round", ratio(ours, theirs));
    judge(what, &measured, typical.max(ours / theirs), Target::AtMost(most, "×"));
}
