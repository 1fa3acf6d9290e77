// The custom action: from Frame.io's event to one Check, and from its decisions to a reply.

import { setTimeout as sleep } from "node:timers/promises";

import { createClient } from "@connectrpc/connect";
import { createGrpcTransport } from "@connectrpc/connect-node";

import { AuthorizationService } from "../generated/sidegate/v1/authorization_pb.js";
import { type Decision, Reason } from "../generated/sidegate/v1/check_pb.js";
import { Action, App } from "../generated/sidegate/v1/common_pb.js";
import { Throttled } from "./frameio.js";
import { findAssets, findUser, type NamedAsset, type Resource } from "./ids.js";
import { settings } from "./settings.js";

/** What your action does with the assets, in Sidegate's words. */
const ACTION = Action.DOWNLOAD;
// Frame.io waits five seconds for the reply.
const LOOK_UP_MS = 3000;
const CHECK_MS = 1000;
const MOST_DENIALS_SHOWN = 5;

export type ActionEvent = { user?: { id: string }; resource?: Resource; resources?: Resource[] };
export type Message = { title: string; description: string };

const sidegate = createClient(
  AuthorizationService,
  createGrpcTransport({ baseUrl: `http://${settings.sidegateServer}`, defaultTimeoutMs: CHECK_MS }),
);
const headers = settings.sidegateToken ? { authorization: `Bearer ${settings.sidegateToken}` } : undefined;

/** Never throws: whatever goes wrong is a denial. */
export async function answer(event: ActionEvent): Promise<Message> {
  const resources = event.resources?.length ? event.resources : event.resource ? [event.resource] : [];
  if (!event.user || resources.length === 0) return deny("The request names no user or no asset.");

  let userIds: string[];
  let assets: NamedAsset[];
  try {
    // Look-ups that miss the deadline go on filling the caches, so a second try gets further.
    const late = sleep(LOOK_UP_MS).then(() => Promise.reject(new Error("the look-ups took too long")));
    const lookUps = Promise.all([findUser(event.user.id), findAssets(resources)]);
    [userIds, assets] = await Promise.race([lookUps, late]);
  } catch (error) {
    const cause = error instanceof Throttled ? "is limiting our requests" : "did not answer our look-up";
    return deny(`Frame.io ${cause}. Try again in a minute.`, error);
  }
  if (userIds.length === 0) return deny("Frame.io does not list you in this account.");

  const checks = assets.flatMap((asset) =>
    asset.storageIds.flatMap((object) => userIds.map((user) => ({ user, object }))),
  );
  let decisions: Decision[];
  try {
    ({ decisions } = await sidegate.check({ app: App.FRAME_IO, action: ACTION, checks }, { headers }));
  } catch (error) {
    return deny("The permission service is not answering. Try again in a minute.", error);
  }

  const denials = assets.flatMap(({ name, storageIds }) => {
    const why = whyDenied(decisions.splice(0, storageIds.length * userIds.length));
    return why ? [`${name}: ${why}.`] : [];
  });
  if (denials.length > 0) {
    const rest = denials.splice(MOST_DENIALS_SHOWN).length;
    return deny([...denials, ...(rest > 0 ? [`And ${rest} more.`] : [])].join("\n"));
  }
  // Start your work here. Frame.io retries, so make it idempotent by the event's `interaction_id`.
  const count = assets.length === 1 ? "this asset" : `these ${assets.length} assets`;
  return { title: "Allowed", description: `You may download ${count}.` };
}

/** One asset's decisions, for each of its ids and the user's. All that Sidegate knows must be allowed. */
function whyDenied(decisions: Decision[]): string | undefined {
  if (decisions.length === 0) return "Frame.io has no Adobe storage id for it";
  const knownUser = decisions.filter(({ reason }) => reason !== Reason.UNKNOWN_USER);
  if (knownUser.length === 0) return "you are not known as a Workfront user";
  const known = knownUser.filter(({ reason }) => reason !== Reason.UNKNOWN_OBJECT);
  if (known.length === 0) return "it has not been synced from Workfront. If it is new, try again shortly";
  const denial = known.find(({ allowed }) => allowed !== true);
  return denial && `Workfront does not let you download it (${Reason[denial.reason]?.toLowerCase()})`;
}

function deny(description: string, error?: unknown): Message {
  if (error) console.error(`denied without a decision: ${error}`);
  return { title: "Not allowed", description };
}
