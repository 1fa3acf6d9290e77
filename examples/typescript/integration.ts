// A Frame.io integration that asks Sidegate what to show. Run it against `sidegate serve --demo`.

import type { MessageInitShape } from "@bufbuild/protobuf";
import { Code, ConnectError, createClient } from "@connectrpc/connect";
import { createGrpcTransport } from "@connectrpc/connect-node";

import { AuthorizationService } from "./generated/sidegate/v1/authorization_pb.js";
import { Action, App, Level } from "./generated/sidegate/v1/common_pb.js";
import type { VisibleObject } from "./generated/sidegate/v1/list_pb.js";
import { SyncService } from "./generated/sidegate/v1/sync_pb.js";
import type { UpdateSchema } from "./generated/sidegate/v1/update_pb.js";

// Tiny, so that the demo has pages to turn.
const PAGE_SIZE = 2;

const server = process.env.SIDEGATE_SERVER ?? "127.0.0.1:50051";
// While a token is being rotated, the variable has a line for each.
const token = process.env.SIDEGATE_TOKEN?.split("\n")[0];
const transport = createGrpcTransport({ baseUrl: `http://${server}`, defaultTimeoutMs: 5000 });
const authorization = createClient(AuthorizationService, transport);
const sync = createClient(SyncService, transport);
const options = token ? { headers: { authorization: `Bearer ${token}` } } : {};

/** Filters a page of assets by one call. Without an answer, nothing is shown. */
async function viewable(user: string, assets: string[], minRevision = 0n): Promise<string[]> {
  const checks = assets.map((object) => ({ object }));
  const request = { user, app: App.FRAME_IO, action: Action.VIEW, checks, minRevision };
  try {
    const { decisions } = await authorization.check(request, options);
    return assets.filter((_, index) => decisions[index]?.allowed === true);
  } catch (error) {
    console.error(`no answer from Sidegate, so all is denied: ${Code[ConnectError.from(error).code]}`);
    return [];
  }
}

/** What the user sees in a project, parents first. */
async function* browse(user: string, project: string): AsyncGenerator<VisibleObject> {
  let pageToken = "";
  do {
    const request = { user, app: App.FRAME_IO, within: project, pageSize: PAGE_SIZE, pageToken };
    const page = await authorization.listVisible(request, options);
    yield* page.objects;
    pageToken = page.nextPageToken;
  } while (pageToken);
}

/** Streams each update as a transaction, and returns a revision at which all are visible. */
async function write(...updates: MessageInitShape<typeof UpdateSchema>[]): Promise<bigint> {
  async function* requests() {
    for (const update of updates) yield { transaction: { updates: [update] } };
  }
  let revision = 0n;
  const refusals = [];
  for await (const { result } of sync.streamUpdates(requests(), options)) {
    // A refusal does not end the stream, so each response has to be read.
    if (result.case === "applied") revision = result.value.revision;
    else refusals.push(result.value?.message);
  }
  if (refusals.length > 0) throw new Error(`Sidegate refused an update: ${refusals.join("; ")}`);
  return revision;
}

async function main(): Promise<void> {
  const assets = ["hero-cut", "no-such-asset"];
  console.log(`maya may view: [${(await viewable("maya", assets)).join(", ")}]`);

  for await (const item of browse("maya", "spring-launch")) {
    console.log(`maya sees ${item.id}: ${item.name}`);
  }

  let revision = await write(
    { change: { case: "putUser", value: { id: "guest", accessLevel: "standard" } } },
    { change: { case: "share", value: { object: "spring-launch", principal: "guest", level: Level.VIEW } } },
  );
  console.log(`once invited, guest may view: [${(await viewable("guest", assets, revision)).join(", ")}]`);
  revision = await write({ change: { case: "deleteUser", value: { id: "guest" } } });
  console.log(`once removed, guest may view: [${(await viewable("guest", assets, revision)).join(", ")}]`);
}

main().catch((error: unknown) => {
  console.error(`error: ${ConnectError.from(error).rawMessage}`);
  process.exitCode = 1;
});
