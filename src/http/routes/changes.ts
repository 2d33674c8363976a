import type { Context } from "hono";
import { ROUTES } from "#compiled-routes";
import { scopeOfRow } from "../../changes/drift.ts";
import type { Table, Terms } from "../../policy/model.ts";
import type { Address } from "../../policy/rows.ts";
import { inTurns } from "../../reconcile/planner/meter.ts";
import type { AskedRow, Batch } from "../../reconcile/runtime/batch.ts";
import { changeAtRuntime } from "../../reconcile/runtime/change.ts";
import type { QueryOf } from "../../schemas/api/routes.ts";
import type { Env } from "../caller.ts";
import { parseFlag, parseScopeField, readBody, readOptionalBody, validate } from "../input.ts";
import { fieldProblem } from "../problems.ts";
import type { Handlers } from "../router.ts";
import { admit } from "../writes/admission.ts";
import { replyInSteps } from "../writes/reply.ts";
import { addressIn, addressOfScope, rowsOfChanges, rowToPut } from "../writes/rows.ts";
import type { Writer } from "../writes/writer.ts";
import { callerAsAuthor } from "../writes/writer.ts";
import { parseScopeInPath } from "./scopes.ts";

/** `POST /v1/changes`, and the PUT and DELETE of each kind of row, which are short for a batch of one change. */

interface AskedBatch extends Batch {
  reason?: string;
  dryRun?: boolean;
}

/** A call to any of the routes of one row. They all take the same query. */
interface RowCall {
  c: Context<Env>;
  params: Record<string, string>;
  query(): QueryOf<"putRole">;
}

/** A path's parameters have the names of a change's fields, except that a change calls a permission `name`. */
function parseAddress(table: Table, scope: string, params: Record<string, string>): Address {
  if (table === "scopes") return addressOfScope("scope", parseScopeInPath(params.scope, scope));
  return addressIn(table, scope, { ...params, name: params.permission });
}

function parseAllowRemovals(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw fieldProblem("allowRemovals", "allowRemovals must be a whole number.");
}

export function createChangeHandlers(writer: Writer) {
  async function change(c: Context<Env>, { reason, ...batch }: AskedBatch) {
    const { rows, dryRun } = batch;
    const { caller, refusal } = await admit(c, writer, rows, dryRun);
    const plan =
      refusal ??
      (await writer.run(c, caller, rows.map(scopeOfRow), (writing) =>
        changeAtRuntime(writer.database, { ...batch, ...writing, people: callerAsAuthor(caller), origin: { reason } }),
      ));
    return inTurns(writer.metering.meterFor(caller, rows.map(scopeOfRow)), replyInSteps(caller, plan, rows));
  }

  const changeOne = (table: Table) => async (call: RowCall) => {
    const [{ c, params }, query] = [call, call.query()];
    const address = parseAddress(table, parseScopeField("scope", query.scope), params);
    const row: AskedRow =
      c.req.method === "PUT" ? rowToPut(address, await readOptionalBody(c)) : { ...address, op: "remove", path: [] };
    return change(c, {
      rows: [row],
      reason: query.reason ?? (row.after as Terms | undefined)?.reason,
      dryRun: parseFlag(query, "dryRun"),
      allowRemovals: parseAllowRemovals(query.allowRemovals),
    });
  };

  return {
    async change({ c }) {
      const [parameter] = Object.keys(c.req.query());
      // If parameters were ignored, `?dryRun=true` would make the change.
      if (parameter !== undefined) throw fieldProblem(parameter, "This takes no parameters. Put them in the body.");
      const { changes, ...batch } = validate(ROUTES.change.body, await readBody(c));
      if (changes.length === 0) throw fieldProblem("changes", "changes must hold at least one change.");
      return change(c, { ...batch, rows: rowsOfChanges(changes) });
    },
    putScope: changeOne("scopes"),
    deleteScope: changeOne("scopes"),
    putPermission: changeOne("permissions"),
    deletePermission: changeOne("permissions"),
    putRole: changeOne("roles"),
    deleteRole: changeOne("roles"),
    putExtension: changeOne("extensions"),
    deleteExtension: changeOne("extensions"),
    putUser: changeOne("users"),
    deleteUser: changeOne("users"),
    putRoleOfUser: changeOne("userAssignments"),
    deleteRoleOfUser: changeOne("userAssignments"),
    putGroup: changeOne("groups"),
    deleteGroup: changeOne("groups"),
    putRoleOfGroup: changeOne("groupAssignments"),
    deleteRoleOfGroup: changeOne("groupAssignments"),
    putMember: changeOne("members"),
    deleteMember: changeOne("members"),
  } satisfies Partial<Handlers>;
}
