"""Reads all of the stand-in through Frame.io's SDK, and prints what it found.

The SDK builds its models without checking them, so each reply is also validated against its model.
"""

import sys
import typing
from collections import Counter

import httpx
import pydantic
from frameio import Frameio, NotFound, NotFoundError, TooManyRequests, TooManyRequestsError
from frameio.auth import ServerToServerAuth

url, client_id, client_secret = sys.argv[1:]
replies = []
auth = ServerToServerAuth(client_id=client_id, client_secret=client_secret, ims_base_url=url)
http = httpx.Client(trust_env=False, event_hooks={"response": [lambda reply: replies.append(reply.read())]})
sdk = Frameio(base_url=url, token=auth.get_token, httpx_client=http)
found = Counter()


def literals(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [word for part in typing.get_args(annotation) for word in literals(part)]


def refuse_inventions(value):
    """The models accept any extra field, and any word where they list some."""
    if isinstance(value, list):
        for item in value:
            refuse_inventions(item)
    elif isinstance(value, pydantic.BaseModel):
        assert not value.model_extra, f"{type(value).__name__} has no {value.model_extra}"
        for name, field in type(value).model_fields.items():
            own, words = getattr(value, name), literals(field.annotation)
            assert not (words and isinstance(own, str)) or own in words, f"{name} cannot be {own}"
            refuse_inventions(own)


def validated(model):
    reply = model.model_validate_json(replies[-1])
    refuse_inventions(reply)
    return reply


def items(pager):
    return [item for page in pager.iter_pages() for item in validated(type(page.response)).data]


def show(asset):
    client = {"file": sdk.files, "folder": sdk.folders, "version_stack": sdk.version_stacks}[asset.type]
    shown = validated(type(client.show(account, asset.id))).data
    found[asset.type] += 1
    if asset.type == "version_stack":
        show(shown.head_version)
    if asset.type == "folder":
        found["role"] += len(items(sdk.folder_permissions.folder_user_roles_index(account, asset.id)))
        walk(asset.id)


def walk(folder):
    items(sdk.folders.list(account, folder))
    for child in items(sdk.folders.index(account, folder)):
        show(child)


account = items(sdk.accounts.index())[0].id
found["user"] = len(items(sdk.users.account_permissions_index(account, page_size=100)))
for project in items(sdk.projects.account_projects_index(account)):
    found["project"] += 1
    found["role"] += len(items(sdk.workspace_permissions.index(account, project.workspace_id)))
    found["role"] += len(items(sdk.project_permissions.index(account, project.id)))
    found["share"] += len(items(sdk.shares.index(account, project.id)))
    walk(project.root_folder_id)
for kind, count in sorted(found.items()):
    print(kind, count)

refusals = set()
for _ in range(101):
    try:
        sdk.folders.show(account, account, request_options={"max_retries": 0})
    except (NotFoundError, TooManyRequestsError) as error:
        validated(NotFound if isinstance(error, NotFoundError) else TooManyRequests)
        refusals.add(type(error).__name__)
print(*sorted(refusals), sep="\n")
