import type { PolicyEdits } from "../../changes/edits.ts";
import type { ComparisonInput, Outcome, Side } from "../../targets/compare/state.ts";
import type { TenantPart } from "../../targets/part/tenant-part.ts";
import type { Access, OpenTarget } from "./open.ts";

export interface TargetsCase extends Access, Pick<ComparisonInput, "now" | "after" | "cause"> {
  before: Side;
  accepts?: ComparisonInput["accepts"];
  /** With none, nothing is taken over. */
  rule?: ComparisonInput["rule"];
  edited?: PolicyEdits;
  /** The edits come through the API. */
  runtime?: { adopt?: boolean };
  /** The write has locked only some tenants. `before` and `after` then have only those, and the platform. */
  within?: Pick<TenantPart, "tenants" | "store">;
  /** The users whose rows are enough to read in a target. Nothing, for all. */
  focusIn?(target: OpenTarget): ReadonlySet<string> | undefined;
  /** Holds the removals to `maxRemoval`, but for so many. */
  allowRemovals?: number;
  /** The changes are only reported, so none is left out for being impossible. */
  isReport?: boolean;
  mayRead?(target: string): boolean;
}

export interface TargetWork extends OpenTarget, Pick<ComparisonInput, "facts" | "memory" | "part"> {
  outcome: Outcome;
  /** The policy no longer has it. */
  isRemoved: boolean;
}
