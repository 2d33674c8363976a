import { type Finding, finding } from "../../policy/findings.ts";
import type { Role, Terms } from "../../policy/model.ts";
import { cleanName } from "../../policy/names.ts";
import { named, partOf, phrase } from "../../policy/phrases.ts";
import { type Address, type Delta, rowKey } from "../../policy/rows.ts";
import { endOf } from "../../policy/time.ts";
import { without } from "../../policy/values.ts";
import { HINT_IF_UNKNOWN } from "./values.ts";

/**
 * A reference may be written in another letter case than its name. That never holds for taking away: once `Bob` is gone,
 * a repeated call about him must not reach `bob`.
 */

export function exactAddressOf({ table, scope, of, name }: Address): Address {
  return { table, scope, of: cleanName(of), name: cleanName(name) };
}

function caseFinding(code: Finding["code"], asked: Address, alike: Address): Finding | undefined {
  const exact = exactAddressOf(asked);
  if (rowKey(exact) === rowKey(alike)) return undefined;
  const part = exact.name === alike.name ? "of" : "name";
  const cause = phrase`There is no ${named.input(exact[part])} here, and nothing is taken from a name in another letter case.`;
  return finding(
    code,
    cause,
    code === "letter-case" ? phrase`If that one is meant, write ${partOf(alike, part)}.` : HINT_IF_UNKNOWN,
  );
}

/** `alike` is a row that exists. The removal succeeds all the same, so that a retry is safe. */
export function warnOfMissedRemoval(asked: Address, alike: Address): Finding | undefined {
  return caseFinding("letter-case", asked, alike);
}

function takesAway({ before, after }: Delta): boolean {
  if (!before) return false;
  const [old, current] = [before as Terms & Role, (after ?? {}) as Terms & Role];
  return (
    endOf(current) < endOf(old) ||
    (current.onDemand === true && !old.onDemand) ||
    without(old.permissions, current.permissions).length > 0
  );
}

/** A write can take away too: by an earlier end, by `onDemand`, or by a shorter list of permissions. */
export function conflictOfLetterCase(asked: Address, write: Delta): Finding | undefined {
  return takesAway(write) ? caseFinding("unknown-reference", asked, write) : undefined;
}
