import { rowFields } from "#compiled-routes";
import { SHOWN_AS } from "../../plan/change.ts";
import type { Table } from "../../policy/model.ts";
import { BARE } from "../../policy/model.ts";
import { ROW_KINDS } from "../../policy/row-kinds.ts";
import type { Address } from "../../policy/rows.ts";
import { TABLES } from "../../policy/rows.ts";
import { lastSegment, parentOf } from "../../policy/scope.ts";
import { canonical } from "../../policy/values.ts";
import type { AskedRow } from "../../reconcile/runtime/batch.ts";
import { fieldText } from "../../reconcile/runtime/batch.ts";
import type { Shape } from "../../schemas/api/routes.ts";
import { parseNameField, parseScopeField, validate } from "../input.ts";
import { fieldProblem } from "../problems.ts";

/** Turns the changes in a call, which are written as in a plan, into the rows that they ask for. */

type WrittenChange = Shape<"AskedChange">;
type Path = AskedRow["path"];

const KEY_FIELDS = ["name", "role", "group", "user", "memberGroup"] as const;

type KeyField = (typeof KEY_FIELDS)[number];

function checkFields(table: Table, written: object, path: Path, isSeen = false): void {
  const { fields: allowed = [], guardRails = [] } = ROW_KINDS[table].runtime ?? {};
  for (const [key, value] of Object.entries(written)) {
    if (allowed.includes(key)) continue;
    const field = fieldText([...path, key]);
    if (!guardRails.includes(key))
      throw fieldProblem(
        field,
        `${field} is no field of this kind of row, which takes ${allowed.join(", ") || "none"}.`,
      );
    if (!isSeen && canonical({ value }) !== BARE)
      throw fieldProblem(field, `${field} is managed in git. Set it in the policy's files.`, "managed-in-git");
  }
}

function tableOf(change: WrittenChange, path: Path): Table {
  const field = fieldText([...path, "kind"]);
  const tables = TABLES.filter((table) => SHOWN_AS[table].kind === change.kind);
  const table = tables.find((it) => (SHOWN_AS[it].name ?? "scope") in change) ?? tables[0];
  if (table && ROW_KINDS[table].runtime) return table;
  if (change.kind === "suspension" || change.kind === "elevation")
    throw fieldProblem(field, `${field}: suspensions and elevations have routes of their own.`);
  throw fieldProblem(field, `${field}: the kind ${change.kind} is managed in git.`, "managed-in-git");
}

export function addressOfScope(field: string, scope: string): Address {
  const parent = parentOf(scope);
  if (parent === undefined) throw fieldProblem(field, `${field} must be a scope below the platform.`);
  return { table: "scopes", scope: parent, of: "", name: lastSegment(scope) };
}

/** `names` has the fields of a change, or the parameters of a path, which are called the same. */
export function addressIn(
  table: Table,
  scope: string,
  names: Partial<Record<KeyField, string>>,
  path: Path = [],
): Address {
  const { of, name } = SHOWN_AS[table];
  const read = (key: KeyField) => parseNameField(fieldText([...path, key]), names[key] ?? "");
  if (!name) return addressOfScope(fieldText([...path, "scope"]), scope);
  return { table, scope, of: of ? read(of) : "", name: read(name) };
}

function rowOfChange(change: WrittenChange, path: Path): AskedRow {
  const { op, kind, scope, from, before, after, cause, indirect, ...names } = change;
  const at = (key: string) => fieldText([...path, key]);
  const table = tableOf(change, path);
  const { of, name } = SHOWN_AS[table];
  const stray = KEY_FIELDS.find((key) => key in names && key !== of && key !== name);
  if (stray) throw fieldProblem(at(stray), `${at(stray)} has no place in this change.`);
  const address = addressIn(table, parseScopeField(at("scope"), scope), names, path);

  if (op === "rename" && table !== "roles" && table !== "groups")
    throw fieldProblem(at("op"), `${at("op")}: only a role or a group can be renamed.`);
  if (op !== "rename" && from !== undefined) throw fieldProblem(at("from"), `${at("from")} belongs to a rename.`);
  if (after && (op === "remove" || op === "rename"))
    throw fieldProblem(at("after"), `${at("after")} belongs to an add or a change.`);
  if (before) checkFields(table, before, [...path, "before"], true);
  if (after) checkFields(table, after, [...path, "after"]);
  return {
    ...address,
    op,
    from: op === "rename" ? parseNameField(at("from"), from ?? "") : undefined,
    before,
    after,
    path,
  };
}

/**
 * A plan's changes can be sent back as they are. Those that only follow from others are dropped, as planning derives
 * them again.
 */
export function rowsOfChanges(changes: WrittenChange[]): AskedRow[] {
  const follows = ({ indirect, cause = "policy", kind, op }: WrittenChange) =>
    indirect || cause === "drift" || (kind === "elevation" && op === "remove" && changes.length > 1);
  return changes.flatMap((change, index) => (follows(change) ? [] : rowOfChange(change, ["changes", index])));
}

export function rowToPut(address: Address, body: Record<string, unknown>): AskedRow {
  const after = validate(rowFields, body);
  checkFields(address.table, after, []);
  return { ...address, op: "put", after, path: [] };
}
