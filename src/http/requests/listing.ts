import { allowsRuntimeRows } from "../../policy/ownership.ts";
import { asOf, type RequestInStore, type WaitingRequest } from "../../policy/requests.ts";
import { isWithin } from "../../policy/scope.ts";
import { instantText, parseInstant } from "../../policy/time.ts";
import { REQUEST_LIFE } from "../../requests/ask.ts";
import { noteLapses } from "../../requests/close.ts";
import { awaitsApprovalOf, findPending, requestsToApprove } from "../../requests/list.ts";
import type { ReplyOf } from "../../schemas/api/routes.ts";
import type { Connection, Database } from "../../store/database.ts";
import { keepsRequests, openRequestsIn, type Position, requestsOf } from "../../store/requests.ts";
import { readStore } from "../../store/transactions/transaction.ts";
import { requireOwnScope } from "../caller.ts";
import { parseChoice, parseFlag } from "../input.ts";
import { paginateBy, parseLimit } from "../paging.ts";
import { fieldProblem } from "../problems.ts";
import type { Call } from "../router.ts";
import type { Writer } from "../writes/writer.ts";
import { noRepository, type PullRequests } from "./pull-requests.ts";
import { describeRequest, seesRequest } from "./stored.ts";

/** `GET /v1/requests`: one list, of the pull requests and then those in the store. */

/** The numbers are padded, so that the cursors sort as the numbers do. */
function cursorOf(request: WaitingRequest): string {
  return "number" in request ? String(request.number).padStart(10, "0") : `s${request.lapses}${request.id}`;
}

/** Where to resume among the stored requests. Undefined while the cursor is still among the pull requests. */
function parseCursor(cursor = ""): Position | undefined {
  if (/^\d*$/.test(cursor)) return undefined;
  const [, lapses = "", id = ""] = /^s([\dT:.-]+Z)(\w+)$/.exec(cursor) ?? [];
  const instant = parseInstant(lapses);
  if (instant === undefined) throw fieldProblem("after", "after must be the next of an earlier page.");
  return { lapses: instantText(instant), id };
}

/** Undefined if the store is too old to have the table of requests. Reading never upgrades a store. */
export async function readRequests<T>(
  database: Database,
  read: (db: Connection) => Promise<T>,
): Promise<T | undefined> {
  return readStore(database, async (db) => ((await keepsRequests(db)) ? read(db) : undefined));
}

export async function listRequests(
  writer: Writer,
  pullRequests: PullRequests | undefined,
  call: Call<"listRequests">,
): Promise<ReplyOf<"listRequests">> {
  const { c, caller } = call;
  const { state, person } = caller;
  const asked = c.req.query("scope");
  const scopes = asked === undefined ? caller.scopes : [requireOwnScope(caller, asked)];
  const query = call.query();
  const [toApprove, mine] = [parseFlag(query, "toApprove"), parseFlag(query, "mine")];
  const source = parseChoice(query, "source", ["store", "github"]) ?? (toApprove || mine ? "store" : undefined);
  const hasStored = () => writer.isOpenTo(caller) || allowsRuntimeRows(state.applied);
  if (!pullRequests && (source === "github" || (source === undefined && !hasStored()))) throw noRepository();

  const now = Date.now();
  const { turn } = writer.metering.meterFor(caller, scopes);
  // Reading one more than a page tells whether there is a next page.
  const search = { scopes, after: parseCursor(query.after), most: parseLimit(query) + 1, now, turn };
  const isSeen = (request: RequestInStore) => seesRequest(caller, request, now);

  async function readOwn(db: Connection) {
    const own = (await requestsOf(db, caller.user, instantText(now - REQUEST_LIFE))).map((it) => asOf(it, now));
    const found = own.filter((it) => isSeen(it) && (!toApprove || awaitsApprovalOf(state, it, person, now)));
    return { found, hasLapsed: false };
  }
  async function readPending(db: Connection) {
    const found = await (toApprove ? requestsToApprove(db, search, state, person) : findPending(db, search, isSeen));
    return { found, hasLapsed: (await openRequestsIn(db, scopes, { lapsedBy: now, limit: 1 })).length > 0 };
  }

  const stored = source === "github" ? undefined : await readRequests(writer.database, mine ? readOwn : readPending);
  if (stored?.hasLapsed) await writer.tidy((writing) => noteLapses(writer.database, scopes, writing));
  const onGitHub = source === "store" ? undefined : await pullRequests?.pending(caller);
  await turn();
  const shown = [...(onGitHub ?? []), ...(stored?.found ?? [])].filter((request) =>
    scopes.some((scope) => isWithin(request.scope, scope)),
  );
  const page = paginateBy(query, shown, cursorOf);
  return { ...page, items: page.items.map((it) => ("number" in it ? it : describeRequest(caller, it, now))) };
}
