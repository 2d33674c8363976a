import type { Policy } from "../policy/model.ts";

/** Every name of a kind, from all scopes. */
export function catalogOf(policy: Policy): Record<"permissions" | "roles", string[]> {
  const names = (table: "permissions" | "roles") =>
    [...new Set([...policy.values()].flatMap((section) => [...section[table].keys()]))].sort();
  return { permissions: names("permissions"), roles: names("roles") };
}

export function typeScriptLines(policy: Policy): string[] {
  const union = (type: string, names: string[]) =>
    `export type ${type} =${names.map((name) => `\n  | ${JSON.stringify(name)}`).join("") || " never"};`;
  const { permissions, roles } = catalogOf(policy);
  return [
    "// Written by `grantline types`. Do not edit.",
    "",
    union("Permission", permissions),
    "",
    union("Role", roles),
  ];
}
