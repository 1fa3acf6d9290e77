//! Creates and deletes over a small live set, with no id used twice. `scripts/churn-test` runs ten million.

use sidegate::wire::pb::{self, update::Change};

use crate::{
    data_dir::{DataDir, setting},
    history::{put_project, update},
    support::Server,
};

/// A set is a group, a user, a project, a document and an approval, each created and later deleted.
const CHANGES_PER_SET: u64 = 10;
const SETS_PER_TRANSACTION: u64 = 100;
const LIVE_SETS: u64 = 200;
const SAMPLES: u64 = 10;
const MIB: u64 = 1 << 20;

fn ids(set: u64) -> [String; 5] {
    ["group", "user", "project", "document", "approval"].map(|what| format!("{what}{set:026x}"))
}

fn create(set: u64) -> Vec<pb::Update> {
    let [group, user, project, document, approval] = ids(set);
    let changes = [
        Change::PutGroup(pb::Group {
            id: group.clone(),
            kind: pb::GroupKind::Team.into(),
            ..Default::default()
        }),
        Change::PutUser(pb::User {
            id: user.clone(),
            aliases: vec![format!("{user}@example.com")],
            access_level: "standard".into(),
            groups: vec![group.clone()],
            ..Default::default()
        }),
        Change::PutObject(pb::Object {
            id: document.clone(),
            kind: pb::Kind::Document.into(),
            parent: project.clone(),
            ..Default::default()
        }),
        Change::Share(pb::Share {
            object: project.clone(),
            principal: group,
            level: pb::Level::View.into(),
            ..Default::default()
        }),
        Change::PutApproval(pb::Approval {
            id: approval,
            document,
            approvers: vec![user],
            ..Default::default()
        }),
    ];
    [put_project(project, format!("Project {set}"))].into_iter().chain(changes.map(update)).collect()
}

fn delete(set: u64) -> [pb::Update; 5] {
    let [group, user, project, document, approval] = ids(set).map(|id| pb::Ref { id });
    [
        Change::DeleteApproval(approval),
        Change::DeleteObject(document),
        Change::DeleteObject(project),
        Change::DeleteUser(user),
        Change::DeleteGroup(group),
    ]
    .map(update)
}

fn resident_bytes(server: &Server) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", server.pid())).unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    line.trim_end_matches("kB").trim().parse::<u64>().unwrap() << 10
}

#[tokio::test]
async fn memory_and_disk_stay_flat() {
    let changes_per_transaction = CHANGES_PER_SET * SETS_PER_TRANSACTION;
    let per_sample = setting("CHURN_CHANGES", 100_000).div_ceil(changes_per_transaction * SAMPLES);
    let directory = DataDir::new();
    let server = directory.serve();
    let (mut client, mut sets, mut memory) = (server.sync(), 0u64.., Vec::new());
    println!("{:>20} {:>12} {:>12}", "creates and deletes", "memory, MiB", "disk, MiB");
    for sample in 1..=SAMPLES {
        let mut disk = 0;
        for _ in 0..per_sample {
            let turn = |set: u64| {
                create(set).into_iter().chain(set.checked_sub(LIVE_SETS).into_iter().flat_map(delete))
            };
            let updates = sets.by_ref().take(SETS_PER_TRANSACTION as usize).flat_map(turn).collect();
            let transaction = Some(pb::Transaction { updates, ..Default::default() });
            client.apply(pb::ApplyRequest { transaction }).await.unwrap();
            disk = disk.max(directory.bytes());
        }
        memory.push(resident_bytes(&server));
        let (changes, mib) =
            (sample * per_sample * changes_per_transaction, |bytes| bytes as f64 / MIB as f64);
        println!("{changes:>20} {:>12.1} {:>12.1}", mib(*memory.last().unwrap()), mib(disk));
        assert!(disk < 20 * MIB, "{disk} bytes on disk");
    }

    // The margin covers the 16 MiB kept for watchers, which a short run is still filling, and the allocator.
    let (early, late) = (memory[..4].iter().max().unwrap(), memory[7..].iter().min().unwrap());
    assert!(*late < early + 24 * MIB, "{memory:?}");
    drop(server);
    assert!(!directory.snapshots().is_empty());
    let status = directory.serve().sync().get_status(pb::GetStatusRequest {}).await.unwrap().into_inner();
    assert_eq!((status.revision, status.counts.unwrap().objects), (per_sample * SAMPLES, 2 * LIVE_SETS));
}
