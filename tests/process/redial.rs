//! A long-lived client behind a Service gets away from a replica that cannot answer.

use std::{
    fs,
    net::SocketAddr,
    process::Stdio,
    sync::{Arc, Mutex},
    time::Duration,
};

use serde_json::{Value, json};
use sidegate::{
    client::{self, ClientArgs},
    wire::pb,
};
use tempfile::TempDir;
use tokio::{
    io::copy_bidirectional,
    net::{TcpListener, TcpStream},
    sync::Notify,
    time::{sleep, timeout},
};
use tonic::{Code, Status};
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};

use crate::{
    child::Child,
    support::{PATIENCE, Server, sidegate, tool, wait_for},
};

/// Forwards TCP as a Kubernetes Service does: a connection stays with the replica that it first reached.
struct Service {
    address: SocketAddr,
    replica: Mutex<String>,
    /// Makes the open connections silent, without closing them.
    partition: Notify,
}

impl Service {
    async fn before(replica: &Server) -> Arc<Self> {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (address, replica) = (listener.local_addr().unwrap(), replica.address.clone().into());
        let service = Arc::new(Self { address, replica, partition: Notify::new() });
        let accepting = Arc::clone(&service);
        tokio::spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                tokio::spawn(Arc::clone(&accepting).forward(socket));
            }
        });
        service
    }

    async fn forward(self: Arc<Self>, mut client: TcpStream) {
        let address = self.replica.lock().unwrap().clone();
        let mut replica = TcpStream::connect(address).await.unwrap();
        tokio::select! {
            _ = copy_bidirectional(&mut client, &mut replica) => {}
            () = self.partition.notified() => std::future::pending().await,
        }
    }

    async fn client(&self) -> client::Sync {
        ClientArgs::plain(self.address).sync().await.unwrap()
    }

    fn route_to(&self, replica: &Server) {
        replica.address.clone_into(&mut self.replica.lock().unwrap());
    }
}

async fn revision(client: &mut client::Sync) -> Result<u64, Status> {
    Ok(client.get_status(pb::GetStatusRequest {}).await?.into_inner().revision)
}

/// A replica that its revision, 1, tells from an empty one.
async fn healthy_replica() -> Server {
    let server = Server::start(&["--in-memory"]);
    server.apply(json!([{"putUser": {"id": "u", "accessLevel": "standard"}}])).await.unwrap();
    server
}

async fn reach_the_healthy_replica(client: &mut client::Sync) {
    let retrying = async {
        while revision(client).await.ok() != Some(1) {
            sleep(Duration::from_millis(50)).await;
        }
    };
    timeout(PATIENCE, retrying).await.unwrap();
}

fn start_nats(folder: &TempDir) -> (Child, String) {
    let mut command = tool("nats-server");
    command.args(["--addr", "127.0.0.1", "--port", "-1", "--jetstream", "--store_dir"]).arg(folder.path());
    let nats = Child::spawn(command.arg("--ports_file_dir").arg(folder.path()).stderr(Stdio::null()));
    let url = wait_for("NATS", || {
        let mut texts = fs::read_dir(folder.path()).unwrap().flat_map(|entry| fs::read(entry?.path()));
        let ports: Value = serde_json::from_slice(&texts.next()?).ok()?;
        ports["nats"][0].as_str().map(str::to_owned)
    });
    (nats, url)
}

#[tokio::test(flavor = "multi_thread")]
async fn a_replica_that_goes_stale_sheds_its_clients_and_still_answers_probes() {
    let folder = TempDir::new().unwrap();
    let (nats, url) = start_nats(&folder);
    let (stale, healthy) =
        (Server::start(&["--nats", &url, "--max-staleness", "4s"]), healthy_replica().await);
    let service = Service::before(&stale).await;
    let mut client = service.client().await;
    assert_eq!(revision(&mut client).await.unwrap(), 0);
    let mut probe = HealthClient::new(stale.channel()).watch(HealthCheckRequest::default()).await.unwrap();
    assert_eq!(probe.get_mut().message().await.unwrap().unwrap().status(), ServingStatus::Serving);

    service.route_to(&healthy);
    drop(nats);
    reach_the_healthy_replica(&mut client).await;
    // A call that was open goes on, and a new connection is served.
    assert_eq!(probe.get_mut().message().await.unwrap().unwrap().status(), ServingStatus::NotServing);
    let liveness = HealthCheckRequest { service: "liveness".into() };
    let answer = HealthClient::new(stale.channel()).check(liveness).await.unwrap();
    assert_eq!(answer.get_ref().status(), ServingStatus::Serving);
}

/// A Service goes on routing to a replica for some seconds after its readiness has ended.
#[tokio::test(flavor = "multi_thread")]
async fn a_client_that_dials_a_replica_which_is_not_ready_is_shed_too() {
    let silent_nats = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("nats://{}", silent_nats.local_addr().unwrap());
    let (waiting, healthy) =
        (Server::spawn(sidegate().args(["serve", "--nats", &url])), healthy_replica().await);
    let service = Service::before(&waiting).await;
    let mut client = service.client().await;
    assert_eq!(revision(&mut client).await.unwrap_err().code(), Code::Unavailable);
    service.route_to(&healthy);
    reach_the_healthy_replica(&mut client).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_partition_that_leaves_the_connection_open_fails_its_calls_and_the_client_redials() {
    let (cut_off, healthy) = (Server::start(&["--in-memory"]), healthy_replica().await);
    let service = Service::before(&cut_off).await;
    let mut client = service.client().await;
    let mut changes = client.watch(pb::WatchRequest::default()).await.unwrap().into_inner();
    service.route_to(&healthy);
    sleep(Duration::from_secs(2)).await;
    assert_eq!(revision(&mut client).await.unwrap(), 0, "a ready server keeps its connections");

    service.partition.notify_waiters();
    // A call that slips through before the forwarder wakes is answered.
    let failing = async {
        loop {
            if let Err(status) = revision(&mut client).await {
                break status;
            }
        }
    };
    assert_eq!(timeout(PATIENCE, failing).await.unwrap().code(), Code::Unavailable);
    timeout(PATIENCE, changes.message()).await.unwrap().unwrap_err();
    reach_the_healthy_replica(&mut client).await;
}
