"""What Python's grpcio sends, and gRPC's other clients on the same C core."""

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from clients import ALLOWED, QUESTION
from support import PATIENCE, SIDEGATE, run


@pytest.fixture
def demo(node):
    """The address of a demo server."""
    address = node.free_address()
    process = node.spawn([SIDEGATE, "serve", "--demo", "--listen", address])
    process.wait_for("the demo", lambda: run(SIDEGATE, *QUESTION, "--server", address).returncode == ALLOWED)
    return address


def field(number, content):
    """A short length-delimited protobuf field."""
    return bytes([number << 3 | 2, len(content)]) + content


def test_a_target_may_list_addresses(demo, node):
    with grpc.insecure_channel(f"ipv4:{node.free_address()},{demo}") as channel:
        for _ in range(3):
            answer = health_pb2_grpc.HealthStub(channel).Check(
                health_pb2.HealthCheckRequest(), timeout=PATIENCE
            )
            assert answer.status == answer.SERVING


@pytest.mark.parametrize("count", [1, 2, 3, 1000])
def test_a_gzip_channel_gets_the_same_answers(demo, count):
    """grpcio compresses only the messages that get smaller by it."""
    # A CheckRequest: may maya (2) view (4) these objects (1) in Workfront (3)?
    request = field(1, field(1, b"spring-launch")) * count + field(2, b"maya") + bytes([3 << 3, 1, 4 << 3, 1])

    def answer(compression):
        with grpc.insecure_channel(demo, compression=compression) as channel:
            return channel.unary_unary("/sidegate.v1.AuthorizationService/Check")(request, timeout=PATIENCE)

    plain = answer(grpc.Compression.NoCompression)
    assert len(plain) > 4 * count
    assert answer(grpc.Compression.Gzip) == plain
