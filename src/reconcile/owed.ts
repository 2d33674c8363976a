import type { Step } from "../git/steps.ts";
import type { Parties } from "../plan/authorize.ts";
import { revise } from "../plan/edits.ts";
import type { People } from "../plan/people.ts";
import { effectiveRenames, renamedAddress } from "../plan/renames.ts";
import type { Policy } from "../policy/model.ts";
import { type Address, rowKey } from "../policy/rows.ts";
import type { Validated } from "./validate.ts";

/** A step that is on the branch but not in the store, and what it touched. */
interface Debt {
  step: Step;
  /** Its own people, or those of the step that ratified it. */
  people: People;
  /** Unknown while the files have been invalid since this step. */
  touched?: ReadonlyMap<string, Address>;
}

/** The steps since the applied policy, of which the last is the one being judged. */
export interface Ledger {
  debts: Debt[];
  /** The last valid policy along the way. */
  valid: Policy;
  applied: Policy;
  /** What `valid` renames of the applied policy. */
  renamed: ReadonlyMap<string, Address>;
}

export function emptyLedger(applied: Policy): Ledger {
  return { debts: [], valid: applied, applied, renamed: new Map() };
}

export function ratifies({ trailers }: Step, owed: Step): boolean {
  return trailers.ratifies.some((sha) => owed.names.includes(sha));
}

function byKey(addresses: Iterable<Address>): Map<string, Address> {
  return new Map(Array.from(addresses, (address) => [rowKey(address), address]));
}

export function withStep(ledger: Ledger, step: Step, files: Validated): Ledger {
  const earlier = ledger.debts.map((debt) => (ratifies(step, debt.step) ? { ...debt, people: step.people } : debt));
  const debts: Debt[] = [...earlier, { step, people: step.people }];
  if (!files.isValid) return { ...ledger, debts };
  if (debts.length === 1 && ledger.valid.size === 0) return { ...ledger, debts, valid: files.policy };
  const { edits, renames } = revise(ledger.valid, files);
  const renamed = byKey(
    effectiveRenames(ledger.applied, files).map(({ table, scope, to }) => ({ table, scope, of: "", name: to })),
  );
  // `previously` can turn an owed removal and addition into a rename, without any edit of its own.
  const touchedNow = byKey([...edits, ...[...renamed.values()].filter((row) => !ledger.renamed.has(rowKey(row)))]);
  // A rename must not shake off whoever touched a row under its old name.
  const followed = (touched: ReadonlyMap<string, Address>) =>
    renames.length === 0
      ? touched
      : byKey([...touched.values()].flatMap((address) => [address, renamedAddress(renames, address)]));
  return {
    debts: debts.map((debt) => ({ ...debt, touched: debt.touched ? followed(debt.touched) : touchedNow })),
    valid: files.policy,
    applied: ledger.applied,
    renamed,
  };
}

/** Each change needs the people of every step that touched it; if none did by itself, of them all. */
export function partiesOf({ debts }: Ledger): Parties {
  const everyone = [...new Set(debts.map(({ people }) => people))];
  if (everyone.length === 1) return () => everyone;
  // Whoever lifts the limit on removals answers for them, also for those of earlier steps.
  const last = debts.at(-1);
  const allowing = last?.step.trailers.allowRemovals === undefined ? [] : [last.people];
  return (edit) => {
    const key = rowKey(edit);
    const involved = debts.filter(({ touched }) => touched?.has(key)).map(({ people }) => people);
    return involved.length > 0 ? [...new Set([...involved, ...(edit.after ? [] : allowing)])] : everyone;
  };
}

/** The steps before the last that changed the policy. */
export function owedSteps({ debts }: Ledger): Step[] {
  return debts.slice(0, -1).flatMap(({ step, touched }) => (touched?.size === 0 ? [] : [step]));
}
