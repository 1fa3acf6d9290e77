// Reads from Frame.io's V4 API, signed in with a server-to-server credential.

import { setTimeout as sleep } from "node:timers/promises";

import { LRUCache } from "lru-cache";

import { settings } from "./settings.js";

const REQUEST_TIMEOUT_MS = 10_000;

export class Throttled extends Error {}

type Reply<T> = { data: T; links?: { next?: string | null } };

/** Holds one token. Callers that need a new one share a single sign-in. */
const tokens = new LRUCache<"ims", string>({
  max: 1,
  ttl: 3_600_000,
  async fetchMethod() {
    const body = new URLSearchParams({
      grant_type: "client_credentials",
      client_id: settings.imsClientId,
      client_secret: settings.imsClientSecret,
      scope: "openid AdobeID frame.s2s.all",
    });
    const signal = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
    const url = new URL("/ims/token/v3", settings.imsUrl);
    const response = await fetch(url, { method: "POST", body, signal, redirect: "error" });
    if (!response.ok) throw new Error(`IMS refused the sign-in: HTTP ${response.status}`);
    return ((await response.json()) as { access_token: string }).access_token;
  },
});

/** Undefined if there is no such thing. After a 429 it waits a second, then twice as long each time. */
export async function get<T>(path: string, retries = 1): Promise<Reply<T> | undefined> {
  const url = new URL(`/v4/accounts/${settings.account}${path}`, settings.frameioUrl);
  for (let attempt = 0; ; attempt++) {
    const headers = { authorization: `Bearer ${await tokens.fetch("ims")}` };
    const response = await fetch(url, { headers, signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS) });
    const body = await response.text();
    if (response.ok) return JSON.parse(body) as Reply<T>;
    // Adobe does not say which of these answers an id of another type, such as a folder's taken for a stack's.
    if ([400, 404, 422].includes(response.status)) return undefined;
    if (response.status === 401 && attempt === 0) await tokens.fetch("ims", { forceRefresh: true });
    else if (response.status !== 429) throw new Error(`GET ${path}: HTTP ${response.status}`);
    else if (attempt >= retries) throw new Throttled(`GET ${path}: HTTP 429`);
    else await sleep(1000 * 2 ** attempt);
  }
}

/** Every item of a list. `links.next` drops the page size, so only its cursor is used. */
export async function* list<T>(path: string, retries = 1): AsyncGenerator<T> {
  let after: string | null = null;
  do {
    const query: URLSearchParams = new URLSearchParams({ page_size: "100", ...(after && { after }) });
    const page = await get<T[]>(`${path}?${query}`, retries);
    yield* page?.data ?? [];
    after = new URL(page?.links?.next ?? "", settings.frameioUrl).searchParams.get("after");
  } while (after);
}
