// From Frame.io's UUIDs to the ids that Sidegate knows. These look-ups are cached; no decision is.

import { LRUCache } from "lru-cache";

import { get, list } from "./frameio.js";

export const CACHE_MS = 30 * 60_000;
/** Frame.io serves 10 files a second, so more assets than this are found by listing their folder. */
const MOST_SINGLE_READS = 4;
const MOST_SIBLINGS = 1000;

export type Resource = { id: string; type: string };
/** An asset, with every storage id by which Workfront may know it. */
export type NamedAsset = { name: string; storageIds: string[] };

type User = { id?: string | null; email: string; adobe_user_id?: string | null };
type Asset = Resource & {
  name: string;
  adobe_id?: string | null;
  parent_id?: string | null;
  head_version?: Asset | null;
};

const users = new LRUCache<string, User>({ max: 100_000, ttl: CACHE_MS });
const assets = new LRUCache<string, Asset>({ max: 100_000, ttl: CACHE_MS });
const notStacks = new LRUCache<string, true>({ max: 100_000, ttl: CACHE_MS });
let loadingUsers: Promise<void> | undefined;

/** Frame.io cannot read one user by id, so this lists them all. Callers share one listing. */
export function loadUsers(): Promise<void> {
  loadingUsers ??= (async () => {
    for await (const { user } of list<{ user: User }>("/users", 6)) if (user.id) users.set(user.id, user);
    if (users.size === 0) throw new Error("found no users: is FRAMEIO_ACCOUNT_ID right?");
  })().finally(() => {
    loadingUsers = undefined;
  });
  return loadingUsers;
}

/** The user's IMS id and e-mail address, as far as Frame.io has them. */
export async function findUser(id: string): Promise<string[]> {
  if (!users.has(id)) await loadUsers();
  const user = users.get(id);
  return present(user?.adobe_user_id, user?.email);
}

export async function findAssets(resources: Resource[]): Promise<NamedAsset[]> {
  const found: NamedAsset[] = [];
  const listed = new Set<string>();
  for (const resource of resources) {
    const asset = await readAsset(resource);
    const pending = resources.slice(found.length + 1);
    const parent = asset?.parent_id;
    if (parent && !listed.has(parent) && uncached(pending) > MOST_SINGLE_READS) {
      listed.add(parent);
      await loadChildren(parent, pending);
    }
    // Adobe does not say whether Workfront's document is the stack or its file, so both ids are used.
    const related = asset?.type === "file" && parent ? await readStack(parent) : asset?.head_version;
    found.push({ name: asset?.name ?? resource.id, storageIds: present(asset?.adobe_id, related?.adobe_id) });
  }
  return found;
}

async function readAsset({ id, type }: Resource): Promise<Asset | undefined> {
  if (type === "folder") return read("folders", id);
  // An action on a stack may carry the id of its top file.
  return (type === "version_stack" ? await readStack(id) : undefined) ?? read("files", id);
}

async function readStack(id: string): Promise<Asset | undefined> {
  const asset = notStacks.has(id) ? undefined : await read("version_stacks", id);
  if (asset?.type === "version_stack") return asset;
  notStacks.set(id, true);
  return undefined;
}

async function read(collection: string, id: string): Promise<Asset | undefined> {
  return assets.get(id) ?? remember((await get<Asset>(`/${collection}/${encodeURIComponent(id)}`))?.data);
}

async function loadChildren(folder: string, wanted: Resource[]): Promise<void> {
  let seen = 0;
  for await (const child of list<Asset>(`/folders/${encodeURIComponent(folder)}/children`)) {
    remember(child);
    if (++seen === MOST_SIBLINGS || uncached(wanted) === 0) return;
  }
}

/** An asset with no storage id is not cached, since it may get one at any moment. */
function remember(asset: Asset | undefined): Asset | undefined {
  if (asset?.adobe_id || asset?.head_version?.adobe_id) assets.set(asset.id, asset);
  if (asset?.head_version) remember(asset.head_version);
  return asset;
}

function uncached(resources: Resource[]): number {
  return resources.filter(({ id }) => !assets.has(id)).length;
}

function present(...ids: (string | null | undefined)[]): string[] {
  return [...new Set(ids)].filter((id): id is string => Boolean(id));
}
