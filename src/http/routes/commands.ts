import { ROUTES } from "#compiled-routes";
import { type Grant, grantsOf, unexpiredAt } from "../../access/grants.ts";
import { rostersWith } from "../../access/rosters.ts";
import { deltaOf } from "../../plan/change.ts";
import { Misnamed } from "../../policy/findings.ts";
import { suspensionsIn } from "../../policy/lookup.ts";
import { withoutRuntimeRowsBelow } from "../../policy/ownership.ts";
import { highestOf, isWithin, lowerOf, ROOT } from "../../policy/scope.ts";
import { parseInstant } from "../../policy/time.ts";
import { elevate, resume, suspend } from "../../reconcile/direct-commands.ts";
import type { AskedRow } from "../../reconcile/runtime/batch.ts";
import type { BodyOf, QueryOf } from "../../schemas/api/routes.ts";
import type { Caller } from "../caller.ts";
import { forbidden, may, requireOwnScope, usualOf } from "../caller.ts";
import {
  parseDurationField,
  parseFlag,
  parseNameField,
  parseReasonField,
  parseScopeField,
  readOptionalBody,
  validate,
} from "../input.ts";
import { fieldProblem, notFound } from "../problems.ts";
import type { Call, Handlers } from "../router.ts";
import { admit, refusalIfOverLimit } from "../writes/admission.ts";
import { replyWithPlan } from "../writes/reply.ts";
import type { Writer } from "../writes/writer.ts";
import { callerAsAuthor } from "../writes/writer.ts";

/** Suspending and elevating. These run the commands of the same names, and so work whatever the `runtime` setting says. */

/** Whether the user has a row at, below or visibly above the scope. An unknown user and another tenant's both give false. */
function isOfScope(caller: Caller, user: string, scope: string): boolean {
  const places = [
    ...rostersWith(caller.live, user).map((it) => it.scope),
    ...(suspensionsIn(caller.live).get(user) ?? []),
  ];
  return places.some((at) => isWithin(at, scope) || (isWithin(scope, at) && may(caller, "read", at)));
}

/**
 * The default is the caller's own scope, so that a tenant's admin need not think of it in an emergency. Any tenant can list
 * them too, so of several, only those count where they could make this call.
 */
function defaultScopeOf(caller: Caller, user: string, isSuspending: boolean): string {
  const own = highestOf(caller.scopes);
  if (own.length < 2) return own[0] ?? ROOT;
  const isThere = (scope: string) =>
    isSuspending ? isOfScope(caller, user, scope) : suspensionsIn(caller.live).get(user)?.includes(scope);
  const possible = own.filter((scope) => may(caller, "users", scope) && isThere(scope));
  // A suspension's reply says where access is left. To give access back, nothing is guessed.
  const [scope, another] = isSuspending ? usualOf(caller, possible) : possible;
  if (scope === undefined || another !== undefined)
    throw fieldProblem("scope", "You have several scopes. Name one with ?scope=.");
  return scope;
}

/** Where to look for an on-demand role. The call waits for those tenants and counts against their limits, so no others. */
function scopesToElevateIn({ scopes, live, user }: Caller, role: string, isOn: boolean): string[] {
  const own = highestOf(scopes);
  if (own.length < 2) return own;
  const isMeant = (grant: Grant) =>
    grant.onDemand &&
    grant.role === role &&
    (isOn ? unexpiredAt(Date.now())(grant) : live.get(grant.scope)?.elevations.get(role)?.has(user));
  // As in `decideElevation`, what the files give comes before what a tenant offers at run time.
  for (const policy of isOn ? [withoutRuntimeRowsBelow(live, ROOT), live] : [live]) {
    const meant = grantsOf(policy, user).filter(isMeant);
    const found = own.filter((at) => meant.some(({ scope }) => isWithin(scope, at)));
    if (found.length > 0) return found;
  }
  return own;
}

function parseElevationLength(body: BodyOf<"elevate">): number {
  if (body.expires === undefined) return parseDurationField("for", body.for ?? "");
  if (body.for !== undefined) throw fieldProblem("expires", "Give for or expires, and not both.");
  const duration = (parseInstant(body.expires) ?? 0) - Date.now();
  if (duration <= 0) throw fieldProblem("expires", "expires must be an instant to come, such as 2027-03-31T17:00:00Z.");
  return duration;
}

const STORE_ONLY_HINT =
  'To suspend in Grantline alone for now, send "storeOnly": true. The user then keeps their access in the application until that is written too.';

export function createCommandHandlers(writer: Writer) {
  const { database } = writer;

  async function setSuspension(
    { c, params }: Call<"suspend"> | Call<"resume">,
    query: QueryOf<"suspend">,
    asked: BodyOf<"suspend">,
  ) {
    const [isOn, dryRun] = [c.req.method === "PUT", parseFlag(query, "dryRun")];
    const user = parseNameField("user", params.user);
    const scope =
      query.scope === undefined ? defaultScopeOf(c.var.caller, user, isOn) : parseScopeField("scope", query.scope);
    const row: AskedRow = { table: "suspensions", scope, of: "", name: user, op: isOn ? "put" : "remove", path: [] };
    const { caller, refusal } = await admit(c, writer, [row], dryRun);
    if (refusal) return replyWithPlan(caller, refusal, [row]);
    // The platform may suspend someone whom only an application's own tables know.
    if (
      !may(caller, "read", ROOT) &&
      !isOfScope(caller, user, scope) &&
      !isOfScope(await c.var.refreshCaller(), user, scope)
    )
      throw notFound("user");
    const full = isOn && refusalIfOverLimit(caller, row, asked.reason);
    if (full) return replyWithPlan(caller, full, [row]);
    const plan = await writer
      .run(
        c,
        caller,
        [scope],
        (writing) =>
          (isOn ? suspend : resume)(database, {
            ...asked,
            ...writing,
            user,
            scope,
            dryRun,
            people: callerAsAuthor(caller),
          }),
        isOn ? STORE_ONLY_HINT : undefined,
      )
      .catch((error) => {
        throw error instanceof Misnamed ? notFound("user") : error;
      });
    return replyWithPlan(caller, plan, [row]);
  }

  async function setElevation(
    call: Call<"elevate"> | Call<"endElevation">,
    asked: { duration?: number; reason?: string },
  ) {
    const [{ c, caller, params }, query] = [call, call.query()];
    const role = parseNameField("role", params.role);
    const scope =
      query.scope === undefined ? undefined : requireOwnScope(caller, parseScopeField("scope", query.scope));
    const request = { ...asked, person: caller.person, role, scope, dryRun: parseFlag(query, "dryRun") };
    const scopes = scope === undefined ? scopesToElevateIn(caller, role, asked.duration !== undefined) : [scope];
    if (scopes.length === 0) throw forbidden();
    const meant = grantsOf(caller.live, caller.user).find(
      (grant) => grant.onDemand && grant.role === role && scopes.some((at) => lowerOf(grant.scope, at)),
    );
    const full =
      meant && refusalIfOverLimit(caller, { ...meant.source, table: "elevations", name: caller.user }, asked.reason);
    if (full) return replyWithPlan(caller, full, []);
    const plan = await writer
      .run(c, caller, scopes, (writing) => elevate(database, { ...request, ...writing, within: scopes }))
      .catch((error) => {
        throw error instanceof Misnamed
          ? fieldProblem("scope", "You have that role at several scopes. Name one with ?scope=.")
          : error;
      });
    return replyWithPlan(caller, plan, plan.changes.map(deltaOf));
  }

  return {
    async suspend(call) {
      const { reason, storeOnly } = await call.body();
      return setSuspension(call, call.query(), { reason: parseReasonField("reason", reason), storeOnly });
    },
    async resume(call) {
      const query = call.query();
      // The reason may also come in a body, like that of a suspension.
      const body = { reason: query.reason ?? "Through the API", ...(await readOptionalBody(call.c)) };
      return setSuspension(call, query, { reason: validate(ROUTES.suspend.body, body).reason });
    },
    async elevate(call) {
      const body = await call.body();
      return setElevation(call, {
        duration: parseElevationLength(body),
        reason: parseReasonField("reason", body.reason),
      });
    },
    endElevation: (call) => setElevation(call, {}),
  } satisfies Partial<Handlers>;
}
