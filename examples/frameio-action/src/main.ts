// A Frame.io custom action that goes ahead only if Workfront lets the user download every chosen asset.

import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";

import { type ActionEvent, answer } from "./action.js";
import { CACHE_MS, loadUsers } from "./ids.js";
import { settings } from "./settings.js";
import { isSigned } from "./signature.js";

const MOST_BODY_BYTES = 1 << 20;

async function handle(request: IncomingMessage): Promise<[status: number, reply: object]> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= MOST_BODY_BYTES) chunks.push(chunk);
  }
  if (size > MOST_BODY_BYTES) return [413, { error: "the body is over 1 MiB" }];
  const body = Buffer.concat(chunks);
  if (!isSigned(request.headers, body, settings.signingSecret)) {
    return [401, { error: "the signature is wrong, or not from the last five minutes" }];
  }
  // A denial is a 200 too: Frame.io shows that to the user, and retries anything else.
  return [200, await answer(JSON.parse(body.toString()) as ActionEvent)];
}

const server = createServer(async (request, response) => {
  const [status, reply] = await handle(request).catch(() => [400, { error: "not an action" }] as const);
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(reply));
});

// A large account takes longer to list than an action may, so its users are read ahead of time.
const refreshUsers = (): Promise<void> =>
  loadUsers().catch((error: unknown) => console.error(`cannot list Frame.io's users: ${error}`));
await refreshUsers();
setInterval(refreshUsers, CACHE_MS / 3);

server.listen(settings.port, settings.host, () => {
  console.log(`listening on ${settings.host}:${(server.address() as AddressInfo).port}`);
});
