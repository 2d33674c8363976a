import { Failure } from "../../policy/findings.ts";
import { LOCK_NOT_AVAILABLE } from "../../store/connection/errors.ts";
import { Mismatch } from "../../store/targets/rows.ts";
import { LONGEST_WAIT, Rejection } from "../../store/targets/session.ts";
import { Collision } from "../../store/transactions/write-transaction.ts";

/** A duplicate, a missing or remaining row of a foreign key, or a deadlock. */
const RACES = ["23505", "23503", "40P01"];

/** A target could not be read or written, and the whole transaction is undone. */
export class TargetFailure extends Failure {}

/** What to throw for an error in a target. If a concurrent write may have caused it, that is a `Collision`, and the write starts again. */
export function failureOf(target: string, error: unknown, lockTimeout = LONGEST_WAIT): unknown {
  if (!(error instanceof Rejection || error instanceof Mismatch)) return error;
  if (error instanceof Rejection && error.sqlState === LOCK_NOT_AVAILABLE) {
    const seconds = Math.min(lockTimeout, LONGEST_WAIT);
    return new TargetFailure(
      `Gave up after ${seconds} s: a transaction of the application has locked what the target ${target} needs. Nothing was changed. Try again once it has ended.`,
    );
  }
  const failure = new TargetFailure(
    `The target ${target} could not be written: ${error.message}. Nothing was changed. Check the mapping against the table's constraints, rules and triggers.`,
  );
  return error instanceof Mismatch || RACES.includes(error.sqlState) ? new Collision(failure) : failure;
}
