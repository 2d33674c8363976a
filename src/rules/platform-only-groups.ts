import { type Finding, finding } from "../policy/findings.ts";
import { sectionsTo } from "../policy/lookup.ts";
import type { Policy, Section } from "../policy/model.ts";
import { named, phrase } from "../policy/phrases.ts";
import { ROOT } from "../policy/scope.ts";
import { memoized, pushTo } from "../util/maps.ts";

const markedIn = memoized(({ groups }: Section) =>
  [...groups].filter(([, it]) => it.platformOnly).map(([name]) => name),
);

/** Each group at a scope that is `platformOnly`, or contains one that is, with the name of that one. */
function restrictedGroups(policy: Policy, scope: string, marked: string[]): Map<string, string> {
  const containers = new Map<string, string[]>();
  for (const [, { subgroups }] of sectionsTo(policy, scope))
    for (const [outer, inner] of subgroups) for (const name of inner.keys()) pushTo(containers, name, outer);
  const restricted = new Map(marked.map((name) => [name, name]));
  for (const [name, cause] of restricted)
    for (const outer of containers.get(name) ?? []) if (!restricted.has(outer)) restricted.set(outer, cause);
  return restricted;
}

/** Below the platform, nothing is given to a `platformOnly` group. So changing its members never depends on a tenant. */
export function* checkPlatformOnlyGroups(policy: Policy, scope: string, section: Section): Generator<Finding> {
  const platform = policy.get(ROOT);
  if (scope === ROOT || !platform || markedIn(platform).length === 0) return;
  const restricted = restrictedGroups(policy, scope, markedIn(platform));
  for (const table of ["groupAssignments", "subgroups"] as const) {
    for (const [of, groups] of section[table]) {
      for (const name of groups.keys()) {
        const marked = restricted.get(name);
        if (marked === undefined) continue;
        const why = marked === name ? "is platformOnly" : "contains a platformOnly group";
        const what = table === "subgroups" ? phrase`be put in ${named.group(of)}` : phrase`be given ${named.role(of)}`;
        const cause = phrase`The group ${named.group(name)} ${why}, so it cannot ${what} in ${named.scope(scope)}.`;
        yield {
          ...finding("platform-only", cause, phrase`Use another group, or name the people.`, {
            table,
            scope,
            of,
            name,
          }),
          guardRail: { table: "groups", scope: ROOT, of: "", name: marked, field: "platformOnly" },
        };
      }
    }
  }
}
