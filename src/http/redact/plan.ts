import { rostersWith } from "../../access/rosters.ts";
import { scopeOfRow } from "../../changes/drift.ts";
import { deltaOf } from "../../plan/change.ts";
import { wordedFor } from "../../policy/findings.ts";
import { parsePerson, personText } from "../../policy/person-text.ts";
import type { Address } from "../../policy/rows.ts";
import { rowKey } from "../../policy/rows.ts";
import { isWithin, lowerOf, ROOT } from "../../policy/scope.ts";
import { without } from "../../policy/values.ts";
import type { Change, Plan } from "../../schemas/plan.ts";
import { entryOf } from "../../util/maps.ts";
import { flatMapInSteps, type Steps, withoutPausing } from "../../util/steps.ts";
import type { Caller } from "../caller.ts";
import { isOwn, knowsOf, may } from "../caller.ts";
import { ownPartOf } from "./audit.ts";
import { diagnosticsFor } from "./diagnostics.ts";
import { warnOfPendingNames } from "./pending.ts";

/** A reply never names or hints at a scope, a person or a row that the caller could not read. */

/** What one caller may see of the reply to one call. */
interface Sight {
  reads(scope: string): boolean;
  knows(user: string): boolean;
  /** Whether a user bears on the scopes of the call, and yet is not the caller's to know of. */
  isHiddenUser(user: string): boolean;
  /** Whether a scope is neither the caller's, nor above or below one of the call. */
  isHiddenScope(scope: string): boolean;
  /** Whether what a user gains or loses at a scope may be told. */
  tells(user: string, scope: string): boolean;
}

function sightOf(caller: Caller, asked: readonly Address[]): Sight {
  const named = new Set(asked.flatMap(({ of, name }) => [of, name]));
  const scopes = [...new Set(asked.map(scopeOfRow))];
  const [readable, known] = [new Map<string, boolean>(), new Map<string, boolean>()];
  const reads = (scope: string) => entryOf(readable, scope, () => may(caller, "read", scope));
  const knows = (user: string) => named.has(user) || entryOf(known, user, () => knowsOf(caller, user));
  const bears = ({ scope }: { scope: string }) => scopes.some((at) => lowerOf(at, scope) !== undefined);
  return {
    reads,
    knows,
    isHiddenScope: (scope) => scope !== ROOT && !bears({ scope }) && !isOwn(caller, scope),
    isHiddenUser: (user) => rostersWith(caller.live, user).some(bears) && !knows(user),
    tells: (user, scope) =>
      reads(scope) ? knows(user) : isOwn(caller, scope) && named.has(user) && scopes.some((at) => isWithin(at, scope)),
  };
}

function changesFor(sight: Sight, changes: Change[], asked: readonly Address[]): Steps<Change[]> {
  const askedKeys = new Set(asked.map(rowKey));
  return flatMapInSteps(changes, (change): Change[] => {
    const isRead = sight.reads(change.scope);
    if (!isRead && !askedKeys.has(rowKey(deltaOf(change)))) return [];
    return [
      {
        ...ownPartOf(change),
        ...(!isRead && { before: undefined, holders: undefined }),
        approvals: change.approvals,
        authorizedBy: change.authorizedBy.filter(sight.knows),
        couldAuthorize: change.couldAuthorize?.filter(sight.knows),
      },
    ];
  });
}

function* accessFor<T extends { users: string[]; scope: string }>(sight: Sight, entries: T[]): Steps<T[]> {
  const shown: T[] = [];
  for (const entry of entries) {
    const users = yield* flatMapInSteps(entry.users, (user) => (sight.tells(user, entry.scope) ? [user] : []));
    if (users.length > 0) shown.push({ ...entry, users });
  }
  return shown;
}

/** Those whom the caller knows of, and who could each authorise all that is blocked. */
function approversIn(changes: Change[], self: string): string[] {
  const [first = [], ...others] = changes.filter(({ blocked }) => blocked).map((it) => it.couldAuthorize ?? []);
  let approvers = without(first, [self]);
  for (const some of others) if (approvers.length > 0) approvers = without(approvers, without(approvers, some));
  return approvers;
}

/** Fields are named one by one, so that one added to a plan later stays hidden. */
export function* redacting(caller: Caller, plan: Plan, asked: readonly Address[]): Steps<Plan> {
  if (may(caller, "read", ROOT))
    return { ...plan, basis: undefined, diagnostics: plan.diagnostics.map((found) => wordedFor("api", found)) };
  const sight = sightOf(caller, asked);
  const changes = yield* changesFor(sight, plan.changes, asked);
  const approvers = approversIn(changes, caller.user);
  const holds = plan.remaining?.holds.filter(({ scope }) => sight.reads(scope)) ?? [];
  const remaining = plan.remaining && holds.length > 0 ? { user: plan.remaining.user, holds } : undefined;
  const readsAll = asked.every((row) => sight.reads(scopeOfRow(row)));
  return {
    format: plan.format,
    verdict: plan.verdict,
    revision: plan.revision,
    changes,
    access: yield* accessFor(sight, plan.access),
    paths: yield* accessFor(sight, plan.paths),
    eligible: plan.eligible && (yield* accessFor(sight, plan.eligible)),
    eligiblePaths: plan.eligiblePaths && (yield* accessFor(sight, plan.eligiblePaths)),
    prolonged: plan.prolonged && (yield* accessFor(sight, plan.prolonged)),
    governance: plan.governance && (yield* accessFor(sight, plan.governance)),
    sensitive: yield* flatMapInSteps(plan.sensitive, (it) =>
      sight.tells(it.user, it.scope) ? [{ ...it, accounts: [] }] : [],
    ),
    remaining,
    people: plan.people
      ?.map(parsePerson)
      .filter((person) => "user" in person && sight.knows(person.user))
      .map(personText),
    suggestedApprovers: approvers.length > 0 ? approvers.slice(0, 1) : undefined,
    diagnostics: yield* diagnosticsFor({ ...sight, readsAll, approvers, remaining }, [
      ...plan.diagnostics,
      ...warnOfPendingNames(plan, changes, sight.reads),
    ]),
  };
}

export function planFor(caller: Caller, plan: Plan, asked: readonly Address[]): Plan {
  return withoutPausing(redacting(caller, plan, asked));
}
