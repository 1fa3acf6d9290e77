//! Compressed requests.

use std::io::Write;

use flate2::{
    Compression,
    write::{GzEncoder, ZlibEncoder},
};
use http_body_util::BodyExt;
use prost::Message;
use serde_json::json;
use sidegate::wire::pb;
use tonic::{Code, Status};
use tower::ServiceExt;

use crate::{
    kit::{APPLY, CHECK, assert_reason, filled, question, streamed, task, whole},
    support::{Server, message},
};

fn gzip(plain: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(plain).unwrap();
    encoder.finish().unwrap()
}

fn deflate(plain: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(plain).unwrap();
    encoder.finish().unwrap()
}

fn frame(compressed: bool, bytes: &[u8]) -> Vec<u8> {
    [&[u8::from(compressed)], &(bytes.len() as u32).to_be_bytes()[..], bytes].concat()
}

/// The messages of the answer.
async fn call(server: &Server, path: &str, encoding: &str, body: Vec<u8>) -> Result<Vec<Vec<u8>>, Status> {
    let request = http::Request::post(path)
        .header("content-type", "application/grpc")
        .header("grpc-encoding", encoding);
    let response = server.channel().oneshot(request.body(whole(body)).unwrap()).await.unwrap();
    Status::from_header_map(response.headers()).map_or(Ok(()), Err)?;
    let body = response.into_body().collect().await.unwrap().to_bytes();
    let (mut rest, mut messages) = (&body[..], Vec::new());
    while let Some(([0, size @ ..], more)) = rest.split_first_chunk::<5>() {
        let (message, more) = more.split_at(u32::from_be_bytes(*size) as usize);
        messages.push(message.to_vec());
        rest = more;
    }
    Ok(messages)
}

#[tokio::test]
async fn a_compressed_request_of_any_size_is_answered_like_a_plain_one() {
    let server = filled(&[]).await;
    for count in [1, 3, 5_000, 10_000] {
        let objects =
            (0..count).map(|number| if number % 2 == 0 { "p".into() } else { format!("{number:032}") });
        let checks = objects.map(|object| pb::CheckItem { object, ..Default::default() }).collect();
        let plain = pb::CheckRequest { checks, ..question(0) }.encode_to_vec();
        let expected = call(&server, CHECK, "gzip", frame(false, &plain)).await.unwrap();
        assert_eq!(pb::CheckResponse::decode(&*expected[0]).unwrap().decisions.len(), count);
        for (encoding, bytes) in [("gzip", gzip(&plain)), ("deflate", deflate(&plain))] {
            assert_eq!(call(&server, CHECK, encoding, frame(true, &bytes)).await.unwrap(), expected);
        }
    }
    let tasks: Vec<_> = (0..2_000).map(|number| task(&format!("t{number}"), "p")).collect();
    let apply: pb::ApplyRequest = message(json!({"transaction": {"updates": tasks}}));
    call(&server, APPLY, "gzip", frame(true, &gzip(&apply.encode_to_vec()))).await.unwrap();
    assert!(server.check("u", "view", "t1999", "workfront").await.unwrap().allowed());
}

#[tokio::test]
async fn streams_health_and_reflection_take_compressed_messages_too() {
    let server = filled(&[]).await;
    let plain = streamed(question(0)).encode_to_vec();
    let mixed = [frame(true, &gzip(&plain)), frame(false, &plain), frame(true, &gzip(&plain))].concat();
    let answers =
        call(&server, "/sidegate.v1.AuthorizationService/StreamChecks", "gzip", mixed).await.unwrap();
    assert_eq!(answers, vec![answers[1].clone(); 3]);

    let list_services = [7 << 3 | 2, 0];
    for (path, plain) in [
        ("/grpc.health.v1.Health/Check", &[][..]),
        ("/grpc.reflection.v1.ServerReflection/ServerReflectionInfo", &list_services),
    ] {
        let answers = call(&server, path, "gzip", frame(true, &gzip(plain))).await.unwrap();
        assert!(answers.len() == 1 && !answers[0].is_empty(), "{path}");
    }
}

#[tokio::test]
async fn the_limit_is_on_what_a_message_decompresses_to() {
    let server = filled(&[]).await;
    // gzip members may be laid end to end, which makes a gibibyte cheaply.
    let mebibyte = gzip(&vec![0; 1 << 20]);
    for mebibytes in [17, 1_024] {
        let outcome = call(&server, CHECK, "gzip", frame(true, &mebibyte.repeat(mebibytes))).await;
        assert_reason(outcome, Code::ResourceExhausted, "MESSAGE_TOO_LARGE");
    }
    // A field that this release does not know, which fills the message exactly.
    let (head, tail) = ([0xa2, 0x06, 0xfa, 0xff, 0xff, 0x07], vec![0; (1 << 20) - 6]);
    let largest = [gzip(&head), gzip(&tail), mebibyte.repeat(15)].concat();
    call(&server, CHECK, "gzip", frame(true, &largest)).await.unwrap();

    let outcome =
        call(&server, "/grpc.health.v1.Health/Check", "gzip", frame(true, &gzip(&[0; 5_000]))).await;
    assert_reason(outcome, Code::ResourceExhausted, "MESSAGE_TOO_LARGE");
}

#[tokio::test]
async fn a_damaged_message_or_another_encoding_is_refused() {
    let server = filled(&[]).await;
    let packed = gzip(&question(0).encode_to_vec());
    let mut flipped = packed.clone();
    flipped[packed.len() - 6] ^= 1;
    for damaged in [&packed[..packed.len() - 1], &flipped, b"plain"] {
        let outcome = call(&server, CHECK, "gzip", frame(true, damaged)).await;
        assert_reason(outcome, Code::InvalidArgument, "INVALID_REQUEST");
    }
    let refusal = call(&server, CHECK, "zstd", frame(true, &packed)).await.unwrap_err();
    assert_eq!(refusal.metadata().get("grpc-accept-encoding").unwrap(), "identity,gzip,deflate");
    assert_reason::<()>(Err(refusal), Code::Unimplemented, "UNKNOWN_COMPRESSION");
}
