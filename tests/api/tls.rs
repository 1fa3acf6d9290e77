//! TLS and mutual TLS, in the server and the command line.

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use sidegate::wire::pb::{self, sync_service_client::SyncServiceClient};
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint, Identity};
use tonic_health::pb::health_check_response::ServingStatus::Serving;

use crate::{
    kit::{Folder, endpoint, eventually, health},
    support::{Server, run, sidegate, tool},
};

struct Authority(CertifiedIssuer<'static, KeyPair>);

impl Authority {
    /// Writes `NAME.ca`.
    fn new(folder: &Folder, name: &str) -> Self {
        let mut params = CertificateParams::default();
        params.distinguished_name.push(DnType::CommonName, name);
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        let issuer = CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();
        folder.write(&format!("{name}.ca"), issuer.pem());
        Self(issuer)
    }

    /// Writes `NAME.crt` and `NAME.key`, and returns their text.
    fn issue(&self, folder: &Folder, name: &str) -> (String, String) {
        let key = KeyPair::generate().unwrap();
        let params = CertificateParams::new(["localhost".to_owned(), "127.0.0.1".to_owned()]).unwrap();
        let pair = (params.signed_by(&key, &self.0).unwrap().pem(), key.serialize_pem());
        folder.write(&format!("{name}.crt"), &pair.0);
        folder.write(&format!("{name}.key"), &pair.1);
        pair
    }
}

fn serve(folder: &Folder, flags: &[&str]) -> Server {
    let (certificate, key) = (folder.path("server.crt"), folder.path("server.key"));
    Server::start(&[&["--in-memory", "--tls-cert", &certificate, "--tls-key", &key], flags].concat())
}

/// Whether `sidegate status` gets through, trusting one authority and perhaps showing a certificate.
fn reaches(server: &Server, folder: &Folder, authority: &str, identity: Option<&str>) -> bool {
    let mut command = sidegate();
    command.args([
        "status",
        "--server",
        &server.address,
        "--server-ca",
        &folder.path(&format!("{authority}.ca")),
    ]);
    if let Some(name) = identity {
        command.args(["--client-cert", &folder.path(&format!("{name}.crt"))]);
        command.args(["--client-key", &folder.path(&format!("{name}.key"))]);
    }
    run(&mut command).code == 0
}

#[tokio::test]
async fn tls_covers_grpc_and_http_but_not_the_health_listener() {
    let folder = Folder::new();
    let ours = Authority::new(&folder, "ours");
    ours.issue(&folder, "server");
    Authority::new(&folder, "theirs");
    let server = serve(&folder, &["--http-listen", "127.0.0.1:0", "--health-listen", "127.0.0.1:0"]);
    let ca = folder.path("ours.ca");

    assert!(reaches(&server, &folder, "ours", None) && !reaches(&server, &folder, "theirs", None));
    let plain = server.command(&["status"]);
    assert!(plain.code == 2 && plain.stderr.contains("--server-ca"), "{plain:?}");
    assert_eq!(server.command(&["status", "--server-ca", &ca, "--server-name", "localhost"]).code, 0);
    let misnamed = server.command(&["status", "--server-ca", &ca, "--server-name", "other.test"]);
    assert!(misnamed.code == 2 && misnamed.stderr.contains("other.test"), "{misnamed:?}");
    // With https:// alone, the system's authorities are trusted.
    let https = format!("https://{}", server.address);
    let by_system =
        |ca: &str| run(sidegate().args(["status", "--server", &https]).env("SSL_CERT_FILE", ca)).code;
    assert_eq!([by_system(&ca), by_system(&folder.path("theirs.ca"))], [0, 2]);
    assert!(
        run(tool("grpcurl").args(["-cacert", &ca, &server.address, "list"])).stdout.contains("SyncService")
    );

    let root = reqwest::Certificate::from_pem(ours.0.pem().as_bytes()).unwrap();
    let client = reqwest::Client::builder().no_proxy().add_root_certificate(root).build().unwrap();
    let metrics = |scheme: &str| client.get(format!("{scheme}://{}/metrics", server.listener("http"))).send();
    assert_eq!(metrics("https").await.unwrap().status(), 200);
    metrics("http").await.unwrap_err();
    assert_eq!(health(&endpoint(&server.listener("health")).connect_lazy(), "").await.unwrap(), Serving);
}

#[test]
fn mutual_tls_takes_only_the_authoritys_clients_and_tokens_still_count() {
    let folder = Folder::new();
    let ours = Authority::new(&folder, "ours");
    ours.issue(&folder, "server");
    ours.issue(&folder, "friend");
    Authority::new(&folder, "theirs").issue(&folder, "stranger");
    let ca = folder.path("ours.ca");
    for address in ["127.0.0.1:0".to_owned(), format!("unix:{}", folder.path("socket"))] {
        let server = serve(&folder, &["--tls-client-ca", &ca, "--listen", &address]);
        assert!(reaches(&server, &folder, "ours", Some("friend")));
        assert!(
            !reaches(&server, &folder, "ours", Some("stranger")) && !reaches(&server, &folder, "ours", None)
        );
    }
    let server =
        serve(&folder, &["--tls-client-ca", &ca, "--read-token-file", &folder.write("tokens", "token")]);
    assert!(!reaches(&server, &folder, "ours", Some("friend")));
}

#[tokio::test]
async fn the_certificate_rotates_and_a_bad_one_leaves_the_last_in_force() {
    let folder = Folder::new();
    Authority::new(&folder, "old").issue(&folder, "server");
    let server = serve(&folder, &[]);
    let (certificate, key) = Authority::new(&folder, "new").issue(&folder, "next");

    folder.write("server.crt", format!("\u{feff}{}", certificate.replace('\n', "\r\n")));
    server.logged("the TLS files cannot be used, so the last good ones stay", |_| true);
    assert!(reaches(&server, &folder, "old", None));
    folder.write("server.key", key);
    server.logged("reloaded certificates", |_| true);
    assert!(reaches(&server, &folder, "new", None) && !reaches(&server, &folder, "old", None));
}

#[tokio::test]
async fn a_client_authority_that_is_removed_loses_its_connections() {
    let folder = Folder::new();
    let (old, new) = (Authority::new(&folder, "old"), Authority::new(&folder, "new"));
    new.issue(&folder, "server");
    let server = serve(&folder, &["--tls-client-ca", &folder.write("clients", old.0.pem() + &new.0.pem())]);
    let watch_as = async |(certificate, key): (String, String)| {
        let tls = ClientTlsConfig::new()
            .ca_certificate(Certificate::from_pem(new.0.pem()))
            .identity(Identity::from_pem(certificate, key));
        let endpoint = Endpoint::from_shared(format!("https://{}", server.address)).unwrap();
        let mut client = SyncServiceClient::new(endpoint.tls_config(tls).unwrap().connect_lazy());
        (client.watch(pb::WatchRequest::default()).await.unwrap().into_inner(), client)
    };
    let (mut leaving, _client) = watch_as(old.issue(&folder, "leaving")).await;
    let (mut staying, mut client) = watch_as(new.issue(&folder, "staying")).await;

    folder.write("clients", new.0.pem());
    leaving.message().await.unwrap_err();
    eventually("the refusal", async || !reaches(&server, &folder, "new", Some("leaving"))).await;
    client.apply(pb::ApplyRequest { transaction: Some(Default::default()) }).await.unwrap();
    assert_eq!(staying.message().await.unwrap().unwrap().revision, 1);
}

#[test]
fn tls_files_that_cannot_be_used_stop_the_start() {
    let folder = Folder::new();
    let ours = Authority::new(&folder, "ours");
    let (_, key) = ours.issue(&folder, "server");
    ours.issue(&folder, "other");
    folder.write("empty", "");
    folder.write("cut", &key[..100]);
    for (flags, cause) in [
        ("--tls-cert server.crt", "--tls-key"),
        ("--tls-client-ca ours.ca", "--tls-cert"),
        ("--tls-cert absent --tls-key server.key", "cannot read absent"),
        ("--tls-cert server.key --tls-key server.key", "no PEM certificate"),
        ("--tls-cert server.crt --tls-key cut", "private key"),
        ("--tls-cert server.crt --tls-key other.key", "--tls-cert with --tls-key"),
        ("--tls-cert server.crt --tls-key server.key --tls-client-ca empty", "--tls-client-ca"),
    ] {
        let serve = ["serve", "--in-memory", "--listen", "127.0.0.1:0"];
        let ran = run(sidegate().current_dir(folder.path("")).args(serve).args(flags.split(' ')));
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{flags}: {ran:?}");
        assert!(!ran.stderr.contains(key.lines().nth(1).unwrap()));
    }
}
