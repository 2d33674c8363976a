import type { Context } from "hono";
import { Hono } from "hono";
import { changeBody, putRoleQuery } from "#input-validators";
import { scopeOfRow } from "../../changes/drift.ts";
import type { Table, Terms } from "../../policy/model.ts";
import type { Address } from "../../policy/rows.ts";
import { inTurns } from "../../reconcile/planner/meter.ts";
import type { AskedRow, Batch } from "../../reconcile/runtime/batch.ts";
import { changeAtRuntime } from "../../reconcile/runtime/change.ts";
import type { Env } from "../caller.ts";
import { parseFlag, parseScopeField, readBody, readOptionalBody, validate } from "../input.ts";
import { fieldProblem } from "../problems.ts";
import { admit } from "../writes/admission.ts";
import { replyInSteps } from "../writes/reply.ts";
import { addressIn, addressOfScope, rowsOfChanges, rowToPut } from "../writes/rows.ts";
import type { Writer } from "../writes/writer.ts";
import { callerAsAuthor } from "../writes/writer.ts";
import { scopeNamedIn } from "./scopes.ts";

/** `POST /v1/changes`, and the routes that are short for a batch of one. */

interface Call extends Batch {
  reason?: string;
  dryRun?: boolean;
}

/** The parameters are called as the fields of a change are. */
const SHORT_ROUTES: [string, Table][] = [
  ["/catalog/:permission", "permissions"],
  ["/roles/:role", "roles"],
  ["/roles/:role/extension", "extensions"],
  ["/users/:user", "users"],
  ["/users/:user/roles/:role", "userAssignments"],
  ["/groups/:group", "groups"],
  ["/groups/:group/roles/:role", "groupAssignments"],
  ["/groups/:group/members/:user", "members"],
];

function parseAllowRemovals(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw fieldProblem("allowRemovals", "allowRemovals must be a whole number.");
}

export function changeRoutes(writer: Writer): Hono<Env> {
  async function change(c: Context<Env>, { reason, ...call }: Call): Promise<Response> {
    const { rows, dryRun } = call;
    const { caller, refusal } = await admit(c, writer, rows, dryRun);
    const plan =
      refusal ??
      (await writer.run(c, caller, rows.map(scopeOfRow), (writing) =>
        changeAtRuntime(writer.database, { ...call, ...writing, people: callerAsAuthor(caller), origin: { reason } }),
      ));
    return inTurns(writer.metering.meterFor(caller, rows.map(scopeOfRow)), replyInSteps(caller, plan, rows));
  }

  const changeOne = (addressOf: (c: Context<Env>, scope: string) => Address) => async (c: Context<Env>) => {
    writer.requireOpenTo(c.var.caller);
    const query = validate(putRoleQuery, c.req.query());
    const address = addressOf(c, parseScopeField("scope", query.scope));
    const row: AskedRow =
      c.req.method === "PUT" ? rowToPut(address, await readOptionalBody(c)) : { ...address, op: "remove", path: [] };
    return change(c, {
      rows: [row],
      reason: query.reason ?? (row.after as Terms | undefined)?.reason,
      dryRun: parseFlag(query, "dryRun"),
      allowRemovals: parseAllowRemovals(query.allowRemovals),
    });
  };

  const routes = new Hono<Env>()
    .post("/changes", async (c) => {
      writer.requireOpenTo(c.var.caller);
      const [parameter] = Object.keys(c.req.query());
      // Or `?dryRun=true` would write.
      if (parameter !== undefined) throw fieldProblem(parameter, "This takes no parameters. Put them in the body.");
      const { changes, ...call } = validate(changeBody, await readBody(c));
      if (changes.length === 0) throw fieldProblem("changes", "changes must hold at least one change.");
      return change(c, { ...call, rows: rowsOfChanges(changes) });
    })
    .on(
      ["PUT", "DELETE"],
      "/scopes/:scope{.+}",
      changeOne((c, within) => addressOfScope("scope", scopeNamedIn(c, within))),
    );
  for (const [path, table] of SHORT_ROUTES)
    routes.on(
      ["PUT", "DELETE"],
      path,
      changeOne((c, scope) => addressIn(table, scope, { ...c.req.param(), name: c.req.param("permission") })),
    );
  return routes;
}
