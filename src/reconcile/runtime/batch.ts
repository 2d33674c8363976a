import type { Address } from "../../policy/rows.ts";
import type { Change } from "../../schemas/plan.ts";

/**
 * Changes that come through the API. A batch is read into a proposal (`proposal.ts`), and from there on is a plan like any
 * other (`plan.ts`), which is written in one transaction (`change.ts`).
 */

/** One change as its caller wrote it. Its scope is a valid path, and no other name has been looked at. */
export interface AskedRow extends Address {
  /** `put` adds or changes. */
  op: Change["op"] | "put";
  from?: string;
  before?: object;
  after?: object;
  /** Where it is in the call, such as `["changes", 2]`. Empty if it is the whole call. */
  path: (string | number)[];
}

export interface Batch {
  rows: readonly AskedRow[];
  allowRemovals?: number;
  /** A scope that SQL writers have made may be added. */
  adopt?: boolean;
}

/** `changes[2].after.expires` */
export function fieldText(path: readonly (string | number)[]): string {
  return path
    .map((step) => (typeof step === "number" ? `[${step}]` : `.${step}`))
    .join("")
    .replace(/^\./, "");
}
