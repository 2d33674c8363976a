import type { Test } from "../../policy/model.ts";
import type { Document } from "../../schemas/document.ts";
import { into, type Spot } from "../places.ts";
import { type Draft, type Part, type Referable, report, resolve, resolveList } from "./draft.ts";

/** A document's `tests`. */

function readTest(
  draft: Draft,
  scope: string,
  spot: Spot,
  written: NonNullable<Document["tests"]>[number],
): Test | undefined {
  const { user, permission, can, cannot, only } = written;
  const list = (table: Referable, key: "can" | "cannot" | "only") =>
    resolveList(draft, table, scope, written[key], into(spot, key));
  if (user !== undefined && permission === undefined && !only?.length) {
    const name = resolve(draft, "users", scope, user, () => into(spot, "user"));
    const expected = { can: list("permissions", "can"), cannot: list("permissions", "cannot") };
    return name === undefined ? undefined : { scope, user: name, ...expected };
  }
  if (permission !== undefined && user === undefined && !can?.length && !cannot?.length) {
    const name = resolve(draft, "permissions", scope, permission, () => into(spot, "permission"));
    const expected = { only: list("users", "only") };
    return name === undefined ? undefined : { scope, permission: name, ...expected };
  }
  return report(
    draft,
    "schema",
    spot,
    "This is neither kind of test.",
    "Write { user, can, cannot } or { permission, only }.",
  );
}

export function readTests(draft: Draft, { document, scope, spot }: Part): void {
  document.tests?.forEach((value, index) => {
    const at = into(spot, "tests", index);
    const test = readTest(draft, scope, at, value);
    if (!test) return;
    draft.tests.push(test);
    draft.origins.tests.push({ spot: at, value });
  });
}
