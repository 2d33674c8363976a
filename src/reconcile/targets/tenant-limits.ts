import type { Finding } from "../../policy/findings.ts";
import { targetsOf } from "../../policy/lookup.ts";
import { isRuntime } from "../../policy/ownership.ts";
import type { Case } from "../../targets/compare/run.ts";
import {
  allowedInNewTarget,
  allowedSoFar,
  allowPermissions,
  warnOfPermissions,
} from "../../targets/tenants/permissions.ts";
import { checkReservedRoles, warnOfReservedRoles } from "../../targets/tenants/reserved-roles.ts";
import { checkSignUps, withoutAdopting } from "../../targets/tenants/sign-up.ts";
import type { TargetsCase } from "./case.ts";

/** Holds a comparison to what tenants may bring into a target: their permissions, their roles' names, and their own. */
export function limitTenants(
  given: Case,
  asked: TargetsCase,
  formerName?: string,
): { given: Case; findings: Finding[] } {
  const { layout, facts, memory, focus } = given;
  const { runtime, edited, rule = () => ({ isGranted: false }) } = asked;
  // What an apply does to run-time rows is nobody's request, so it is neither refused nor taken as consent.
  const edits = (edited?.edits ?? []).filter(({ indirect, after }) => !indirect && (runtime || !isRuntime(after)));
  // A target that comes back remembers some things, but has not seen what tenants did meanwhile.
  const isNewTarget = !memory.platform || !targetsOf(asked.before.declared).has(formerName ?? layout.name);
  const soFar = isNewTarget ? allowedInNewTarget(given.after.declared) : allowedSoFar(given, asked.before.declared);
  const { allowed, refusals } = allowPermissions({ ...given, rule }, soFar, edits);
  const after = { ...given.after, allowed };
  const before = given.before === given.after ? after : given.before && { ...given.before, allowed: soFar };
  const mayAdopt = !runtime || runtime.adopt;
  // None of this is drift, so only a plan says it.
  const isWarning = edited && !focus;
  return {
    given: { ...given, before, after, rule: mayAdopt ? given.rule : withoutAdopting(given, given.rule) },
    findings: [
      ...refusals,
      ...checkReservedRoles(layout, edits, isNewTarget ? facts : undefined),
      ...(mayAdopt ? [] : checkSignUps(given, edits)),
      ...(isWarning ? warnOfPermissions(layout, after.policy, allowed) : []),
      ...(isWarning ? warnOfReservedRoles(layout, after.policy) : []),
    ],
  };
}
