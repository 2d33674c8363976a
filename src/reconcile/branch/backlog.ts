import type { Parties } from "../../authority/authorize.ts";
import type { People } from "../../authority/people.ts";
import { tenantOfRow } from "../../changes/drift.ts";
import { policyEditsOf } from "../../changes/edits.ts";
import { effectiveRenames, renamedAddress } from "../../changes/renames.ts";
import type { Step } from "../../git/steps.ts";
import type { Policy } from "../../policy/model.ts";
import { type Address, rowKey } from "../../policy/rows.ts";
import { ROOT } from "../../policy/scope.ts";
import type { Progress } from "../../store/log/head.ts";
import { memoized } from "../../util/maps.ts";
import type { Request } from "../plan.ts";
import type { Validated } from "../validate.ts";

/** A step that is on the branch but not in the store, and what it touched. */
export interface UnappliedStep {
  step: Step;
  /** Its own people, or those of the step that ratified it. */
  people: People;
  /** Unknown while the files have been unreadable since this step. What has been applied since is left out. */
  touched?: ReadonlyMap<string, Address>;
}

/** The steps since the applied policy, of which the last is the one being judged. */
export interface Backlog {
  unapplied: UnappliedStep[];
  /** The last readable policy along the way. */
  valid: Policy;
  applied: Policy;
  /** What `valid` renames of the applied policy. */
  renamed: ReadonlyMap<string, Address>;
}

export function emptyBacklog(applied: Policy): Backlog {
  return { unapplied: [], valid: applied, applied, renamed: new Map() };
}

export function ratifies({ trailers }: Step, earlier: Step): boolean {
  return trailers.ratifies.some((sha) => earlier.names.includes(sha));
}

function byKey(addresses: Iterable<Address>): Map<string, Address> {
  return new Map(Array.from(addresses, (address) => [rowKey(address), address]));
}

export function withStep(backlog: Backlog, step: Step, files: Validated): Backlog {
  const earlier = backlog.unapplied.map((entry) =>
    ratifies(step, entry.step) ? { ...entry, people: step.people } : entry,
  );
  const unapplied: UnappliedStep[] = [...earlier, { step, people: step.people }];
  if (!(backlog.applied.size > 0 ? files.isReadable : files.isValid)) return { ...backlog, unapplied };
  if (unapplied.length === 1 && backlog.valid.size === 0) return { ...backlog, unapplied, valid: files.policy };
  const { edits, renames } = policyEditsOf(backlog.valid, files);
  const renamed = byKey(
    effectiveRenames(backlog.applied, files).map(({ table, scope, to }) => ({ table, scope, of: "", name: to })),
  );
  // A step that only adds `previously` edits no row, but turns an earlier step's removal and addition into a rename.
  const touchedNow = byKey([...edits, ...[...renamed.values()].filter((row) => !backlog.renamed.has(rowKey(row)))]);
  // A rename must not shake off whoever touched a row under its old name.
  const followed = (touched: ReadonlyMap<string, Address>) =>
    renames.length === 0
      ? touched
      : byKey([...touched.values()].flatMap((address) => [address, renamedAddress(renames, address)]));
  return {
    unapplied: unapplied.map((entry) => ({ ...entry, touched: entry.touched ? followed(entry.touched) : touchedNow })),
    valid: files.policy,
    applied: backlog.applied,
    renamed,
  };
}

export const tenantsTouchedBy = memoized(
  ({ touched }: UnappliedStep): ReadonlySet<string> => new Set(Array.from(touched?.values() ?? [], tenantOfRow)),
);

/** The steps that touched a row. If none did by itself, those that can have caused its change: its tenant's and the platform's. */
export function stepsBehind(unapplied: readonly UnappliedStep[], row: Address): UnappliedStep[] {
  const [key, tenant] = [rowKey(row), tenantOfRow(row)];
  const direct = unapplied.filter(({ touched }) => touched?.has(key));
  if (direct.length > 0) return direct;
  return unapplied.filter((entry) => tenantsTouchedBy(entry).has(tenant) || tenantsTouchedBy(entry).has(ROOT));
}

/** Each change needs the people of every step behind it; if there is none, of them all. */
function partiesOf({ unapplied }: Backlog): Parties {
  const everyone = [...new Set(unapplied.map(({ people }) => people))];
  if (everyone.length === 1) return () => everyone;
  // Whoever lifts the limit on removals answers for them, also for those of earlier steps.
  const last = unapplied.at(-1);
  const allowing = last?.step.trailers.allowRemovals === undefined ? [] : [last.people];
  return (edit) => {
    const involved = stepsBehind(unapplied, edit).map(({ people }) => people);
    return involved.length > 0 ? [...new Set([...involved, ...(edit.after ? [] : allowing)])] : everyone;
  };
}

/** The steps before the last that changed the policy. */
export function earlierStepsOf({ unapplied }: Backlog): Step[] {
  return unapplied.slice(0, -1).flatMap(({ step, touched }) => (touched?.size === 0 ? [] : [step]));
}

/** Each tenant that steps have touched, with the commit of the first of them. */
export function waitingTenants({ unapplied }: Backlog): Progress["waiting"] {
  const firsts = new Map<string, string>();
  for (const entry of unapplied)
    for (const tenant of tenantsTouchedBy(entry)) if (!firsts.has(tenant)) firsts.set(tenant, entry.step.commit);
  return [...firsts];
}

/** What is left of a backlog after a partial apply: for each waiting tenant, its changes from its first unapplied step on. */
export function withOnlyWaiting(backlog: Backlog, waiting: Progress["waiting"]): Backlog {
  // GitHub may since have grouped the commits into other steps. A start that is not found is -1, so that every step counts.
  const starts = new Map(
    waiting.map(([tenant, since]) => [tenant, backlog.unapplied.findIndex(({ step }) => step.commit === since)]),
  );
  const unapplied = backlog.unapplied.map((entry, index) => {
    const isUnapplied = (row: Address) => index >= (starts.get(tenantOfRow(row)) ?? Number.POSITIVE_INFINITY);
    return entry.touched ? { ...entry, touched: byKey([...entry.touched.values()].filter(isUnapplied)) } : entry;
  });
  return { ...backlog, unapplied };
}

export function requestOfBacklog(step: Step, backlog: Backlog): Request {
  return { people: step.people, parties: partiesOf(backlog), allowRemovals: step.trailers.allowRemovals };
}
