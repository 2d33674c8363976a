/** A plan in a sentence: how much it changes, and its verdict. */
import { isError, isRefusal } from "../policy/findings.ts";
import type { AccessChange, Plan } from "../schemas/plan.ts";
import { groupBy } from "../util/maps.ts";
import { count, numeral } from "../util/words.ts";

export const targetChangesOf = ({ targets = [] }: Plan) => targets.flatMap(({ changes }) => changes);

/** Of the store and of its targets. */
export const changeCountOf = (plan: Plan) => plan.changes.length + targetChangesOf(plan).length;

/** It holds no user's text. */
function targetTotalsOf(plan: Plan): string {
  const done = { add: "added", change: "taken over", rename: "renamed", remove: "removed" };
  const ahead = { add: "to add", change: "to take over", rename: "to rename", remove: "to remove" };
  const tally = groupBy(
    targetChangesOf(plan),
    ({ op, healed }) => (healed || plan.verdict === "applied" ? done : ahead)[op],
  );
  const parts = Array.from(
    tally,
    ([words, { length }], index) => `${index === 0 ? count(length, "row") : numeral(length)} ${words}`,
  );
  const isNew = plan.targets?.length && plan.changes.some(({ kind, op }) => kind === "target" && op === "add");
  if (parts.length === 0 && isNew && !isRefusal(plan)) return "The application's tables stay as they are.";
  return parts.length > 0 ? `In the application's tables: ${parts.join(", ")}.` : "";
}

function usersWho(side: "gains" | "loses", changes: readonly AccessChange[]): Set<string> {
  return new Set(changes.flatMap((entry) => (entry[side].length > 0 ? entry.users : [])));
}

/** How many people gain something, or lose something: what they hold, or what they can turn on. */
export function peopleWho(side: "gains" | "loses", { access, eligible = [] }: Plan): number {
  return usersWho(side, access.concat(eligible)).size;
}

function accountsText({ bindings = [] }: Plan): string {
  const accounts = new Set(bindings.filter(({ holds }) => holds.length > 0).map(({ account }) => account));
  return accounts.size > 0 ? `${count(accounts.size, "account can", "accounts can")} newly act as a user` : "";
}

function governanceTexts({ governance = [] }: Plan): string[] {
  const [gain, lose] = [usersWho("gains", governance).size, usersWho("loses", governance).size];
  return [
    gain > 0 ? `${count(gain, "person gains", "people gain")} power to govern` : "",
    lose > 0 ? `${count(lose, "person loses", "people lose")} power to govern` : "",
  ];
}

export function totalsOf(plan: Plan): string {
  return [plan.changes.length > 0 && storeTotalsOf(plan), targetTotalsOf(plan)].filter(Boolean).join(" ");
}

function storeTotalsOf(plan: Plan): string {
  const { changes, verdict } = plan;
  const done = { add: "added", change: "changed", rename: "renamed", remove: "removed" };
  const tally = groupBy(changes, ({ op, healed }) => (healed || verdict === "applied" ? done[op] : `to ${op}`));
  const words = [...Object.values(done), ...Object.keys(done).map((op) => `to ${op}`)];
  const ops = words.flatMap((word) => (tally.has(word) ? `${numeral(tally.get(word)?.length ?? 0)} ${word}` : []));
  const [gain, lose] = [peopleWho("gains", plan), peopleWho("loses", plan)];
  const onDemand = gain - usersWho("gains", plan.access).size;
  const how = onDemand === 0 ? "" : onDemand === gain ? " on demand" : ` (${numeral(onDemand)} only on demand)`;
  const gaining = `${count(gain, "person gains", "people gain")} access${how}`;
  const losing =
    gain > 0 ? `${count(lose, "loses", "lose")} some` : `${count(lose, "person loses", "people lose")} access`;
  const longer = new Set(plan.prolonged?.flatMap(({ users }) => users)).size;
  const prolonging = `${count(longer, "person keeps", "people keep")} access for longer`;
  const people = [
    gain > 0 && gaining,
    lose > 0 && losing,
    longer > 0 && prolonging,
    accountsText(plan),
    ...governanceTexts(plan),
  ]
    .filter(Boolean)
    .join(", ");
  const kept = new Set(plan.adopted?.flatMap(({ users }) => users)).size;
  const keeping = kept > 0 ? ` ${count(kept, "person keeps", "people keep")} access that the policy did not give.` : "";
  const nobody = `Nobody's access changes${targetChangesOf(plan).length > 0 ? " in the store" : ""}`;
  return `${ops.join(", ")}. ${people || nobody}.${keeping}`;
}

export const NO_DRIFT = "No drift: the store matches the applied policy.";

/** The verdict as a sentence, which never holds a user's text. */
export function verdictOf(plan: Plan): string {
  const { verdict, diagnostics, bootstrap, override, people, changes } = plan;
  const errors = count(diagnostics.filter(isError).length, "error");
  switch (verdict) {
    case "clean":
      return "Nothing to do.";
    case "invalid":
      return `Invalid: ${errors}.`;
    case "blocked":
      return `Blocked: ${errors}.`;
    case "drifted":
      if (changes.length > 0) return "Drifted: the store differs from the applied policy.";
      if (targetChangesOf(plan).length > 0) return "Drifted: the application's tables differ from the applied policy.";
      return diagnostics.some(({ code }) => code === "tampered")
        ? "Tampered: the store's record of the applied policy was changed by hand."
        : "Drifted: the store's privileges are wider than they should be.";
    case "applied":
      return override !== undefined
        ? "Applied under override, with no check of authority."
        : bootstrap
          ? "Applied, as the bootstrap of this store."
          : "Applied.";
    case "ready":
      if (bootstrap) return "Ready. This is the bootstrap, so it needs nobody's authority.";
      return people || override !== undefined || changes.every(({ cause }) => cause === "drift")
        ? "Ready."
        : "Ready, once it is authorised.";
  }
}
