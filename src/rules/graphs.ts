import { type Finding, finding, type Subject } from "../policy/findings.ts";
import { homeOf } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { joined, nameIn, phrase, someOf } from "../policy/phrases.ts";

const MAX_LEVELS = 64;

interface Graph {
  table: "roles" | "groups";
  verb: "includes" | "contains";
  inner(policy: Policy, scope: string, name: string): Iterable<string>;
  edge(scope: string, outer: string, inner: string): Subject;
}

const GRAPHS: Graph[] = [
  {
    table: "roles",
    verb: "includes",
    inner: (policy, scope, name) => policy.get(scope)?.roles.get(name)?.includes ?? [],
    edge: (scope, name, item) => ({ table: "roles", scope, of: "", name, field: "includes", item }),
  },
  {
    table: "groups",
    verb: "contains",
    inner: (policy, scope, name) => policy.get(scope)?.subgroups.get(name)?.keys() ?? [],
    edge: (scope, of, name) => ({ table: "subgroups", scope, of, name }),
  },
];

/** Finds cycles among roles and among groups, and nesting past the limit. */
export function checkGraphs(policy: Policy): Finding[] {
  return GRAPHS.flatMap((graph) => checkGraph(policy, graph));
}

interface Visit {
  scope: string;
  name: string;
  pending: string[];
  levels: number;
}

// A depth-first walk with its own stack, since a chain may be far longer than the call stack.
function checkGraph(policy: Policy, { table, verb, inner, edge }: Graph): Finding[] {
  const findings: Finding[] = [];
  const levels = new Map<string, number | "open">();
  const stack: Visit[] = [];
  const open = (scope: string, name: string) => {
    levels.set(keyOf(scope, name), "open");
    stack.push({ scope, name, pending: [...inner(policy, scope, name)], levels: 0 });
  };
  const follow = (visit: Visit, name: string) => {
    const scope = homeOf(policy, table, visit.scope, name) ?? visit.scope;
    const known = levels.get(keyOf(scope, name));
    if (known === undefined) {
      visit.pending.push(name);
      open(scope, name);
    } else if (known === "open") {
      const ring = stack
        .slice(stack.findLastIndex((outer) => outer.name === name))
        .map((outer) => nameIn(table, outer.name));
      const cause = phrase`${nameIn(table, name)} ${verb} itself: ${ring.length > 8 ? someOf(ring) : joined([...ring, nameIn(table, name)], " → ")}.`;
      findings.push(finding("cycle", cause, phrase`Remove one of these links.`, edge(visit.scope, visit.name, name)));
    } else {
      if (known === MAX_LEVELS && visit.levels <= MAX_LEVELS) {
        const cause = phrase`${nameIn(table, visit.name)} ${verb} more than ${MAX_LEVELS} levels of ${table}.`;
        findings.push(
          finding("limit", cause, phrase`Make the nesting shallower.`, edge(visit.scope, visit.name, name)),
        );
      }
      visit.levels = Math.max(visit.levels, known + 1);
    }
  };
  for (const [scope, section] of policy) {
    for (const name of section[table].keys()) {
      if (!levels.has(keyOf(scope, name))) open(scope, name);
      for (let visit = stack.at(-1); visit; visit = stack.at(-1)) {
        const next = visit.pending.pop();
        if (next !== undefined) follow(visit, next);
        else levels.set(keyOf(visit.scope, visit.name), stack.pop()?.levels ?? 0);
      }
    }
  }
  return findings;
}
