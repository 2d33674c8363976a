import type { State } from "../changes/drift.ts";
import { NO_POLICY } from "../policy/model.ts";
import type { RequestInStore } from "../policy/requests.ts";
import type { Connection } from "../store/database.ts";
import { kindOfRequest, openRequestsIn, type Position } from "../store/requests.ts";
import { entryOf } from "../util/maps.ts";
import { accessDigestOf } from "./access-digest.ts";
import { type CallingUser, lackOfAuthority, objectionToDeciding } from "./actors.ts";
import { rowToGrant } from "./row.ts";

/** Pages of pending requests. Thousands may be waiting, so they are read and judged only until the page is full. */

interface Search {
  /** These and all below. */
  scopes: readonly string[];
  after?: Position;
  most: number;
  now: number;
  /** Awaited before each lot is judged, so that a server can charge for that, and answer checks in between. */
  turn(): Promise<void>;
}

const LARGEST_READ = 500;

/** `accepts` may add to `exceptKinds`, and no more requests of those kinds are then read. */
export async function findPending(
  db: Connection,
  { scopes, after, most, now, turn }: Search,
  accepts: (request: RequestInStore) => boolean,
  exceptKinds: string[] = [],
): Promise<RequestInStore[]> {
  const found: RequestInStore[] = [];
  for (let [limit, last] = [most, after]; ; limit = Math.min(2 * limit, LARGEST_READ)) {
    const read = await openRequestsIn(db, scopes, { lapsingAfter: now, after: last, exceptKinds, limit });
    await turn();
    for (const request of read) if (accepts(request) && found.push(request) === most) return found;
    if (read.length < limit) return found;
    last = read.at(-1);
  }
}

/** Whether a person could approve a request, and has not yet approved what it gives now. */
export function awaitsApprovalOf(state: State, request: RequestInStore, person: CallingUser, now: number): boolean {
  if (request.status !== "pending" || objectionToDeciding(state, request, person, now)) return false;
  const own = request.approvals.find(({ user }) => user === person.user);
  return !own || own.accessDigest !== accessDigestOf(state, request, now);
}

/** Many requests differ only in their user. One judgement can rule out all of such a kind. */
export function requestsToApprove(
  db: Connection,
  search: Search,
  state: State,
  person: CallingUser,
): Promise<RequestInStore[]> {
  const { now } = search;
  const [known, exceptKinds] = [new Map<string, boolean>(), [] as string[]];
  const mayApproveKind = (request: RequestInStore) =>
    entryOf(known, kindOfRequest(request), () => {
      // As if the user did not have the row yet: having it never lowers the authority that is needed.
      const lack = lackOfAuthority(state, rowToGrant(NO_POLICY, request, now), person, now);
      if (lack) exceptKinds.push(kindOfRequest(request));
      return !lack;
    });
  const accepts = (request: RequestInStore) => mayApproveKind(request) && awaitsApprovalOf(state, request, person, now);
  return findPending(db, search, accepts, exceptKinds);
}
