import { keyReferences } from "../../changes/references.ts";
import { into, type Spot, stepsTo } from "../../files/places.ts";
import { definitionOf } from "../../files/read/define.ts";
import { type Draft, newDraft, readName, resolve } from "../../files/read/draft.ts";
import { readTerms } from "../../files/read/links.ts";
import { readExtension } from "../../files/read/options.ts";
import { SHOWN_AS } from "../../plan/change.ts";
import { isError } from "../../policy/findings.ts";
import type { Policy, Role } from "../../policy/model.ts";
import { withoutOwner } from "../../policy/ownership.ts";
import { phrase } from "../../policy/phrases.ts";
import { type Address, isLinkTable, rowAt } from "../../policy/rows.ts";
import { canonical, sameValue } from "../../policy/values.ts";
import { type AskedRow, fieldText } from "./batch.ts";

/** Reads the names and fields of a run-time change with the very functions that read the files. */

const NO_FILE = { path: "", text: "" };

/** It suggests no other name, which could be one that the caller may not read. */
export const HINT_IF_UNKNOWN = phrase`Check its name and scope, or add it in the same batch.`;

export function draftOf(policy: Policy): Draft {
  return {
    ...newDraft(),
    policy: new Map(policy),
    hintIfUnknown: HINT_IF_UNKNOWN,
    placeOf: (spot) => canonical({ field: fieldText(stepsTo(spot).slice(1)) }),
  };
}

export function spotOfRow({ path }: AskedRow, ...steps: string[]): Spot {
  return into({ file: NO_FILE, step: 0 }, ...path, ...steps);
}

/** The row that is meant. Nothing, if a name is wrong. */
export function readAddress(draft: Draft, row: AskedRow): Address | undefined {
  const { table, scope } = row;
  const read = (part: "of" | "name") => {
    const spot = () => spotOfRow(row, SHOWN_AS[table][part] ?? "scope");
    const isUser = part === "name" && (table === "members" || table === "userAssignments");
    const referred = isUser ? "users" : keyReferences(row).find((reference) => reference.part === part)?.table;
    return referred ? resolve(draft, referred, scope, row[part], spot) : readName(draft, row[part], spot);
  };
  const [of, name] = [isLinkTable(table) ? read("of") : "", read("name")];
  return of === undefined || name === undefined ? undefined : { table, scope, of, name };
}

/** Nothing, for an extension that adds nothing. */
export function readValue(
  draft: Draft,
  { table, scope, name }: Address,
  written: object,
  spot: Spot,
): object | undefined {
  switch (table) {
    case "permissions":
    case "roles":
    case "users":
    case "groups":
      return definitionOf({ draft, table, scope, name, written, spot });
    case "extensions":
      return readExtension(draft, scope, name, (written as Role).permissions, into(spot, "permissions"))?.[1];
    default:
      return readTerms(draft, written, spot);
  }
}

/** Whether a row is as the caller last saw it. */
export function isAsSeen(policy: Policy, address: Address, row: AskedRow): boolean {
  if (!row.before) return true;
  const draft = draftOf(policy);
  const seen = readValue(draft, address, row.before, spotOfRow(row));
  return !draft.diagnostics.some(isError) && sameValue(seen, withoutOwner(rowAt(policy, address)));
}
