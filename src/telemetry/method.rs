//! The calls that are measured. The set is closed, so that a caller cannot make up labels.

use std::sync::LazyLock;

use foldhash::HashMap;
use prost_reflect::MethodDescriptor;

use crate::{http::ENDPOINTS, wire::json};

pub(super) struct Method {
    /// Its place in [`METHODS`].
    pub index: usize,
    pub path: String,
    /// The label: an RPC's name, or an HTTP path.
    pub name: String,
    /// The response begins long before the call ends, so its time says nothing.
    pub streams: bool,
}

pub(super) static METHODS: LazyLock<Vec<Method>> = LazyLock::new(|| {
    let rpc = |rpc: MethodDescriptor| {
        (
            format!("/{}/{}", rpc.parent_service().full_name(), rpc.name()),
            rpc.name().to_owned(),
            rpc.is_server_streaming(),
        )
    };
    let rpcs = json::POOL.services().flat_map(|service| service.methods().map(rpc).collect::<Vec<_>>());
    let routes = ENDPOINTS.iter().map(|&(_, path)| (path.to_owned(), path.to_owned(), false));
    rpcs.chain(routes)
        .enumerate()
        .map(|(index, (path, name, streams))| Method { index, path, name, streams })
        .collect()
});

/// `None` for health, reflection, metrics and unknown paths.
pub(super) fn at_path(path: &str) -> Option<&'static Method> {
    static BY_PATH: LazyLock<HashMap<&str, &Method>> =
        LazyLock::new(|| METHODS.iter().map(|method| (method.path.as_str(), method)).collect());
    BY_PATH.get(path).copied()
}
