/** Casbin's table goes the way of its policy file. */
import { cleanName } from "../../policy/names.ts";
import { count } from "../../util/words.ts";
import type { Builder } from "../builder.ts";
import { addRules } from "../casbin/index.ts";
import { note } from "../problems.ts";
import { exactName, NOWHERE, type Source } from "./reading.ts";

export function addCasbinRules(builder: Builder, { layout, facts, isRolesOnly, role = [] }: Source): void {
  if (facts.misshapen > 0) {
    const cause = `${count(facts.misshapen, "rule has", "rules have")} more fields than Casbin's RBAC model, such as an effect.`;
    note(builder, "inexpressible", NOWHERE, cause, "Access is the union of what is given, so there can be no deny.");
  }
  const roles = new Set([...role, ...facts.assignments.map(([, , held]) => held ?? "")]);
  const hasDomains = layout.assignmentTenancy !== "none";
  const domain = (tenant: string | null) => (hasDomains ? [tenant] : []);
  const rules = [
    ...facts.rolePermissions.map(([subject, tenant, ...held]) => ["p", subject, ...domain(tenant), ...held]),
    ...facts.assignments.map(([subject, tenant, held]) => ["g", subject, held, ...domain(tenant)]),
  ];
  const rows = rules
    .filter(([, subject]) => !isRolesOnly || roles.has(subject ?? ""))
    .map((cells) => ({ cells: cells.map((cell) => cell ?? ""), width: cells.length, where: NOWHERE }));
  for (const cell of new Set(rows.flatMap(({ cells }) => cells)))
    if (cleanName(cell) !== cell) exactName(builder, cell, "name");
  addRules(builder, rows, [{ hasDomains, followsRoles: true }], { role: [...roles] });
}
