import { type Finding, finding } from "../../policy/findings.ts";
import { BARE } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import { asRuntime } from "../../policy/ownership.ts";
import { named, phrase } from "../../policy/phrases.ts";
import { deltaAt, withDeltas } from "../../policy/rows.ts";
import { inScope, ROOT } from "../../policy/scope.ts";
import { entryOf } from "../../util/maps.ts";
import type { Side } from "../compare/state.ts";
import { nameInApplication, targetError } from "../layout.ts";
import { applicationsTwinOf } from "./application-twins.ts";
import { addressOfName, isTenantsAtRuntime, type Name, type NameInput, namesSpelt } from "./in-policy.ts";
import { earlierTwinOf } from "./policy-twins.ts";
import { readbackProblem } from "./readback.ts";

/**
 * The one check of a name: may the target be given rows for it? A name that fails gets none, and loses those that it had. Of
 * two names that the application would take for one, only the later fails, so nobody can take another's access away by
 * choosing a name.
 */

export interface NameProblem {
  /** An error at the name's own row. */
  finding: Finding;
  reason: "unfit" | "lookalike";
  /** The row that is in its way was written for a tenant's run-time permission. */
  isOwedToRuntime?: boolean;
}

export type NameCheck = (name: Name) => NameProblem | undefined;

function problemOf(input: NameInput, name: Name): NameProblem | undefined {
  const { layout, after } = input;
  const { kind, home } = name;
  const spelling = kind === "role" ? nameInApplication(layout, name.name) : name.name;
  const problem = (reason: NameProblem["reason"], why: string, hint: string): NameProblem => {
    const error = targetError(layout.name, `a ${kind} cannot be called ${spelling}: ${why}.`, hint);
    return { reason, finding: { ...error, at: addressOfName(after.policy, name) } };
  };

  const unreadable = readbackProblem(layout, kind, spelling);
  if (unreadable)
    return problem(
      "unfit",
      unreadable,
      kind === "role" ? "Rename it, or leave it out with except." : "Choose another name.",
    );
  const twin = earlierTwinOf(input, name, spelling);
  if (twin && twin.kind !== kind) {
    const cause = phrase`${named.user(spelling)} is both a user and a role, and the target ${named.target(layout.name)} would take one for the other.`;
    return {
      reason: "lookalike",
      finding: finding("inexpressible", cause, phrase`Rename the role.`, addressOfName(after.policy, name)),
    };
  }
  const hint = "If the same is meant, spell it the same. Otherwise choose another name.";
  if (twin)
    return problem(
      "lookalike",
      `it would be read as ${twin.name}${twin.home === home ? "" : ` ${inScope(twin.home)}`}`,
      hint,
    );
  const theirs = applicationsTwinOf(input, name, spelling);
  if (theirs === undefined) return undefined;
  const isOwedToRuntime =
    kind === "permission" && namesSpelt(input, kind, theirs).some((it) => isTenantsAtRuntime(input, it));
  return { ...problem("lookalike", `it would be read as the application's ${theirs}`, hint), isOwedToRuntime };
}

/** A tenant's write sees no other tenant in its policy. Those that look like it are put back, as the store has them now. */
function withRivalTenants(input: NameInput): NameInput {
  const { part, spellings, before, after } = input;
  const rivals = [...spellings.addedAt.keys()].filter((name) => part && !part.tenants.has(name));
  if (!part || rivals.length === 0) return input;
  const rowOf = (name: string) => part.store.declared.get(ROOT)?.scopes.get(name) ?? asRuntime(BARE);
  const rows = rivals.map((name) => deltaAt({ table: "scopes", scope: ROOT, of: "" }, name, undefined, rowOf(name)));
  const withRivals = ({ policy, declared }: Side) => ({
    policy: withDeltas(policy, rows),
    declared: withDeltas(declared, rows),
  });
  return { ...input, before: before && withRivals(before), after: withRivals(after) };
}

export function createNameCheck(given: NameInput): NameCheck {
  const input = withRivalTenants(given);
  const known = new Map<string, NameProblem | null>();
  return (name) => {
    // A look-up's users are only ever matched, and there can be very many.
    if (name.kind === "user" && input.layout.users && !input.layout.traits.sharesNames) return undefined;
    return entryOf(known, keyOf(name.kind, name.home, name.name), () => problemOf(input, name) ?? null) ?? undefined;
  };
}
