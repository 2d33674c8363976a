import { ROUTES } from "#compiled-routes";
import { grantsOf } from "../../access/grants.ts";
import { rostersWith } from "../../access/rosters.ts";
import { deltaOf } from "../../plan/change.ts";
import { Misnamed } from "../../policy/findings.ts";
import { suspensionsIn } from "../../policy/lookup.ts";
import { highestOf, isWithin, lowerOf, ROOT } from "../../policy/scope.ts";
import { parseInstant } from "../../policy/time.ts";
import { elevate, resume, suspend } from "../../reconcile/direct-commands.ts";
import type { AskedRow } from "../../reconcile/runtime/batch.ts";
import type { BodyOf, QueryOf } from "../../schemas/api/routes.ts";
import type { Caller } from "../caller.ts";
import { forbidden, may, requireOwnScope } from "../caller.ts";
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

/** The default is the caller's own scope, so that a tenant's admin need not think of it in an emergency. */
function scopeToSuspendAt({ scopes }: Caller, written: string | undefined): string {
  if (written !== undefined) return parseScopeField("scope", written);
  const [scope = ROOT, another] = highestOf(scopes);
  if (another !== undefined) throw fieldProblem("scope", "You have several scopes. Name one with ?scope=.");
  return scope;
}

/** Whether the user has a row at, below or visibly above the scope. An unknown user and another tenant's both give false. */
function isOfScope(caller: Caller, user: string, scope: string): boolean {
  const places = [
    ...rostersWith(caller.live, user).map((it) => it.scope),
    ...(suspensionsIn(caller.live).get(user) ?? []),
  ];
  return places.some((at) => isWithin(at, scope) || (isWithin(scope, at) && may(caller, "read", at)));
}

function parseElevationLength(body: BodyOf<"elevate">): number {
  if (body.expires === undefined) return parseDurationField("for", body.for ?? "");
  if (body.for !== undefined) throw fieldProblem("expires", "Give for or expires, and not both.");
  const duration = (parseInstant(body.expires) ?? 0) - Date.now();
  if (duration <= 0) throw fieldProblem("expires", "expires must be an instant to come, such as 2027-03-31T17:00:00Z.");
  return duration;
}

export function createCommandHandlers(writer: Writer) {
  const { database } = writer;

  async function setSuspension(
    { c, params }: Call<"suspend"> | Call<"resume">,
    query: QueryOf<"suspend">,
    asked: BodyOf<"suspend">,
  ) {
    const [isOn, dryRun] = [c.req.method === "PUT", parseFlag(query, "dryRun")];
    const [user, scope] = [parseNameField("user", params.user), scopeToSuspendAt(c.var.caller, query.scope)];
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
      .run(c, caller, [scope], (writing) =>
        (isOn ? suspend : resume)(database, {
          ...asked,
          ...writing,
          user,
          scope,
          dryRun,
          people: callerAsAuthor(caller),
        }),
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
    const scopes = scope === undefined ? highestOf(caller.scopes) : [scope];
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
