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
import { enter, forbidden, may } from "../caller.ts";
import { bodyIfAny, checked, durationAt, flagIn, nameAt, reasonAt, scopeAt } from "../input.ts";
import { notFound, problemAt } from "../problems.ts";
import { admit, refusalForRoom } from "../writes/admission.ts";
import { replyWithPlan } from "../writes/reply.ts";
import type { Writer } from "../writes/writer.ts";
import { alone } from "../writes/writer.ts";

/** Suspending and elevating. They are the commands of those names, whatever the `runtime` setting says. */

/** With none named it is the caller's own, so that a tenant's admin need not think of it in an emergency. */
function scopeToSuspendAt({ scopes }: Caller, written: string | undefined): string {
  if (written !== undefined) return scopeAt("scope", written);
  const [scope = ROOT, another] = highestOf(scopes);
  if (another !== undefined) throw problemAt("scope", "You have several scopes. Name one with ?scope=.");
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

function durationIn(body: { for?: string; expires?: string }): number {
  if (body.expires === undefined) return durationAt("for", body.for ?? "");
  if (body.for !== undefined) throw problemAt("expires", "Give for or expires, and not both.");
  const duration = (parseInstant(body.expires) ?? 0) - Date.now();
  if (duration <= 0) throw problemAt("expires", "expires must be an instant to come, such as 2027-03-31T17:00:00Z.");
  return duration;
}

export function commandRoutes(writer: Writer): Hono<Env> {
  const { database } = writer;

  async function setSuspension(
    c: Context<Env>,
    query: { scope?: string; dryRun?: string },
    asked: { reason: string; storeOnly?: boolean },
  ): Promise<Response> {
    const [isOn, dryRun] = [c.req.method === "PUT", flagIn(query, "dryRun")];
    const [user, scope] = [nameAt("user", c.req.param("user") ?? ""), scopeToSuspendAt(c.var.caller, query.scope)];
    const row: AskedRow = { table: "suspensions", scope, of: "", name: user, op: isOn ? "put" : "remove", path: [] };
    const { caller, refusal } = await admit(c, writer, [row], dryRun);
    if (refusal) return replyWithPlan(caller, refusal, [row]);
    // The platform may suspend someone whom only an application's own tables know.
    if (
      !may(caller, "read", ROOT) &&
      !isOfScope(caller, user, scope) &&
      !isOfScope(await c.var.callerAnew(), user, scope)
    )
      throw notFound("user");
    const full = isOn && refusalForRoom(caller, row, asked.reason);
    if (full) return replyWithPlan(caller, full, [row]);
    const plan = await writer
      .run(c, caller, [scope], (writing) =>
        (isOn ? suspend : resume)(database, { ...asked, ...writing, user, scope, dryRun, people: alone(caller) }),
      )
      .catch((error) => {
        throw error instanceof Misnamed ? notFound("user") : error;
      });
    return replyWithPlan(caller, plan, [row]);
  }

  async function setElevation(c: Context<Env>, asked: { duration?: number; reason?: string }): Promise<Response> {
    const { caller } = c.var;
    const query = checked(suspendQuery, c.req.query());
    const role = nameAt("role", c.req.param("role") ?? "");
    const scope = query.scope === undefined ? undefined : enter(caller, scopeAt("scope", query.scope));
    const request = { ...asked, person: caller.person, role, scope, dryRun: flagIn(query, "dryRun") };
    const scopes = scope === undefined ? highestOf(caller.scopes) : [scope];
    if (scopes.length === 0) throw forbidden();
    const meant = grantsOf(caller.live, caller.user).find(
      (grant) => grant.onDemand && grant.role === role && scopes.some((at) => lowerOf(grant.scope, at)),
    );
    const full =
      meant && refusalForRoom(caller, { ...meant.source, table: "elevations", name: caller.user }, asked.reason);
    if (full) return replyWithPlan(caller, full, []);
    const plan = await writer
      .run(c, caller, scopes, (writing) => elevate(database, { ...request, ...writing, within: scopes }))
      .catch((error) => {
        throw error instanceof Misnamed
          ? problemAt("scope", "You have that role at several scopes. Name one with ?scope=.")
          : error;
      });
    return replyWithPlan(caller, plan, plan.changes.map(deltaOf));
  }

  return new Hono<Env>()
    .put("/users/:user/suspension", async (c) => {
      writer.requireOpenTo(c.var.caller);
      const { reason, storeOnly } = checked(suspendBody, await bodyIfAny(c));
      return setSuspension(c, checked(suspendQuery, c.req.query()), { reason: reasonAt("reason", reason), storeOnly });
    })
    .delete("/users/:user/suspension", async (c) => {
      writer.requireOpenTo(c.var.caller);
      const query = checked(resumeQuery, c.req.query());
      const { reason } = checked(suspendBody, { reason: query.reason ?? "Through the API", ...(await bodyIfAny(c)) });
      return setSuspension(c, query, { reason });
    })
    .put("/me/elevations/:role", async (c) => {
      writer.requireOpenTo(c.var.caller);
      const body = checked(elevateBody, await bodyIfAny(c));
      return setElevation(c, { duration: durationIn(body), reason: reasonAt("reason", body.reason) });
    })
    .delete("/me/elevations/:role", (c) => {
      writer.requireOpenTo(c.var.caller);
      return setElevation(c, {});
    });
}
