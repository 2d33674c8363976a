import type { Proposal } from "../policy/model.ts";
import { count } from "../policy/words.ts";

/** "3 scopes, 8 permissions, …" */
export function contentsOf({ policy, tests }: Proposal): string {
  const sections = [...policy.values()];
  const total = (table: "permissions" | "roles" | "groups" | "rules") =>
    sections.reduce((sum, section) => sum + section[table].size, 0);
  const amounts = {
    scope: sections.length,
    permission: total("permissions"),
    role: total("roles"),
    user: new Set(sections.flatMap(({ users }) => [...users.keys()])).size,
    group: total("groups"),
    rule: total("rules"),
    test: tests.length,
  };
  return Object.entries(amounts)
    .filter(([, amount]) => amount > 0)
    .map(([noun, amount]) => count(amount, noun))
    .join(", ");
}
