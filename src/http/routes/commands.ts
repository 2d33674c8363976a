import type { Context } from "hono";
import { Hono } from "hono";
import { elevateBody, resumeQuery, suspendBody, suspendQuery } from "#input-validators";
import { grantsOf } from "../../access/grants.ts";
import { rostersWith } from "../../access/rosters.ts";
import { deltaOf } from "../../plan/change.ts";
import { Misnamed } from "../../policy/findings.ts";
import { suspensionsIn } from "../../policy/lookup.ts";
import { highestOf, isWithin, lowerOf, ROOT } from "../../policy/scope.ts";
import { parseInstant } from "../../policy/time.ts";
import { elevate, resume, suspend } from "../../reconcile/direct-commands.ts";
import type { AskedRow } from "../../reconcile/runtime/batch.ts";
import type { Caller, Env } from "../caller.ts";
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
import { admit, refusalIfOverLimit } from "../writes/admission.ts";
import { replyWithPlan } from "../writes/reply.ts";
import type { Writer } from "../writes/writer.ts";
import { callerAsAuthor } from "../writes/writer.ts";

/** Suspending and elevating. They are the commands of those names, whatever the `runtime` setting says. */

/** With none named it is the caller's own, so that a tenant's admin need not think of it in an emergency. */
function scopeToSuspendAt({ scopes }: Caller, written: string | undefined): string {
  if (written !== undefined) return parseScopeField("scope", written);
  const [scope = ROOT, another] = highestOf(scopes);
  if (another !== undefined) throw fieldProblem("scope", "You have several scopes. Name one with ?scope=.");
  return scope;
}

/** Someone who is unknown and someone who is another tenant's get the same answer. */
function isOfScope(caller: Caller, user: string, scope: string): boolean {
  const places = [
    ...rostersWith(caller.live, user).map((it) => it.scope),
    ...(suspensionsIn(caller.live).get(user) ?? []),
  ];
  return places.some((at) => isWithin(at, scope) || (isWithin(scope, at) && may(caller, "read", at)));
}

function parseElevationLength(body: { for?: string; expires?: string }): number {
  if (body.expires === undefined) return parseDurationField("for", body.for ?? "");
  if (body.for !== undefined) throw fieldProblem("expires", "Give for or expires, and not both.");
  const duration = (parseInstant(body.expires) ?? 0) - Date.now();
  if (duration <= 0) throw fieldProblem("expires", "expires must be an instant to come, such as 2027-03-31T17:00:00Z.");
  return duration;
}

export function commandRoutes(writer: Writer): Hono<Env> {
  const { database } = writer;

  async function setSuspension(
    c: Context<Env>,
    query: { scope?: string; dryRun?: string },
    asked: { reason: string; storeOnly?: boolean },
  ): Promise<Response> {
    const [isOn, dryRun] = [c.req.method === "PUT", parseFlag(query, "dryRun")];
    const [user, scope] = [
      parseNameField("user", c.req.param("user") ?? ""),
      scopeToSuspendAt(c.var.caller, query.scope),
    ];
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

  async function setElevation(c: Context<Env>, asked: { duration?: number; reason?: string }): Promise<Response> {
    const { caller } = c.var;
    const query = validate(suspendQuery, c.req.query());
    const role = parseNameField("role", c.req.param("role") ?? "");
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

  return new Hono<Env>()
    .put("/users/:user/suspension", async (c) => {
      writer.requireOpenTo(c.var.caller);
      const { reason, storeOnly } = validate(suspendBody, await readOptionalBody(c));
      return setSuspension(c, validate(suspendQuery, c.req.query()), {
        reason: parseReasonField("reason", reason),
        storeOnly,
      });
    })
    .delete("/users/:user/suspension", async (c) => {
      writer.requireOpenTo(c.var.caller);
      const query = validate(resumeQuery, c.req.query());
      const { reason } = validate(suspendBody, {
        reason: query.reason ?? "Through the API",
        ...(await readOptionalBody(c)),
      });
      return setSuspension(c, query, { reason });
    })
    .put("/me/elevations/:role", async (c) => {
      writer.requireOpenTo(c.var.caller);
      const body = validate(elevateBody, await readOptionalBody(c));
      return setElevation(c, { duration: parseElevationLength(body), reason: parseReasonField("reason", body.reason) });
    })
    .delete("/me/elevations/:role", (c) => {
      writer.requireOpenTo(c.var.caller);
      return setElevation(c, {});
    });
}
