"""A Frame.io integration that asks Sidegate what to show. Run it against `sidegate serve --demo`."""

import os
import sys
from collections.abc import Iterator, Sequence

import grpc

from sidegate.v1.authorization_pb2_grpc import AuthorizationServiceStub
from sidegate.v1.check_pb2 import CheckItem, CheckRequest
from sidegate.v1.common_pb2 import ACTION_VIEW, APP_FRAME_IO, LEVEL_VIEW
from sidegate.v1.list_pb2 import ListVisibleRequest, VisibleObject
from sidegate.v1.sync_pb2 import StreamUpdatesRequest
from sidegate.v1.sync_pb2_grpc import SyncServiceStub
from sidegate.v1.update_pb2 import Ref, Share, Transaction, Update, User

TIMEOUT_SECONDS = 5
# Tiny, so that the demo has pages to turn.
PAGE_SIZE = 2


class Sidegate:
    def __init__(self, channel: grpc.Channel, token: str) -> None:
        self.authorization = AuthorizationServiceStub(channel)
        self.sync = SyncServiceStub(channel)
        self.metadata = (("authorization", f"Bearer {token}"),) if token else ()

    def viewable(self, user: str, assets: Sequence[str], min_revision: int = 0) -> list[str]:
        """Filters a page of assets by one call. Without an answer, nothing is shown."""
        checks = [CheckItem(object=asset) for asset in assets]
        request = CheckRequest(
            user=user, app=APP_FRAME_IO, action=ACTION_VIEW, checks=checks, min_revision=min_revision
        )
        try:
            response = self.authorization.Check(request, timeout=TIMEOUT_SECONDS, metadata=self.metadata)
        except grpc.RpcError as error:
            print(f"no answer from Sidegate, so all is denied: {error.code().name}", file=sys.stderr)
            return []
        return [asset for asset, decision in zip(assets, response.decisions, strict=True) if decision.allowed]

    def browse(self, user: str, project: str) -> Iterator[VisibleObject]:
        """What the user sees in a project, parents first."""
        request = ListVisibleRequest(user=user, app=APP_FRAME_IO, within=project, page_size=PAGE_SIZE)
        while True:
            page = self.authorization.ListVisible(request, timeout=TIMEOUT_SECONDS, metadata=self.metadata)
            yield from page.objects
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token

    def write(self, *updates: Update) -> int:
        """Streams each update as a transaction, and returns a revision at which all are visible."""
        requests = (StreamUpdatesRequest(transaction=Transaction(updates=[update])) for update in updates)
        revision, refusals = 0, []
        for response in self.sync.StreamUpdates(requests, timeout=TIMEOUT_SECONDS, metadata=self.metadata):
            # A refusal does not end the stream, so each response has to be read.
            if response.HasField("applied"):
                revision = response.applied.revision
            else:
                refusals.append(response.error.message)
        if refusals:
            raise ValueError(f"Sidegate refused an update: {'; '.join(refusals)}")
        return revision


def main(sidegate: Sidegate) -> None:
    assets = ["hero-cut", "no-such-asset"]
    print(f"maya may view: [{', '.join(sidegate.viewable('maya', assets))}]")

    for item in sidegate.browse("maya", "spring-launch"):
        print(f"maya sees {item.id}: {item.name}")

    revision = sidegate.write(
        Update(put_user=User(id="guest", access_level="standard")),
        Update(share=Share(object="spring-launch", principal="guest", level=LEVEL_VIEW)),
    )
    print(f"once invited, guest may view: [{', '.join(sidegate.viewable('guest', assets, revision))}]")
    revision = sidegate.write(Update(delete_user=Ref(id="guest")))
    print(f"once removed, guest may view: [{', '.join(sidegate.viewable('guest', assets, revision))}]")


if __name__ == "__main__":
    # While a token is being rotated, the variable has a line for each.
    token = os.environ.get("SIDEGATE_TOKEN", "").partition("\n")[0]
    with grpc.insecure_channel(os.environ.get("SIDEGATE_SERVER", "127.0.0.1:50051")) as channel:
        try:
            main(Sidegate(channel, token))
        except grpc.RpcError as error:
            sys.exit(f"error: {error.details()}")
