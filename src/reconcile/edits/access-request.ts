import { editSource, withFiles } from "../../files/edit/edit.ts";
import type { Source, SourceFile } from "../../files/source.ts";
import { Failure, isError } from "../../policy/findings.ts";
import { hasScope, sectionsTo, visible } from "../../policy/lookup.ts";
import type { Policy, Terms } from "../../policy/model.ts";
import { addressOfWish, type Wish } from "../../policy/requests.ts";
import { deltaAt, rowAt } from "../../policy/rows.ts";
import { inScope } from "../../policy/scope.ts";
import { durationText, endOf, FOR_GOOD, instantText } from "../../policy/time.ts";
import { canonical } from "../../policy/values.ts";
import { maxDurationOf } from "../../rules/constraints.ts";
import { planFrom } from "../plan.ts";
import { validate } from "../validate.ts";

export interface RoleRequest extends Omit<Wish, "for"> {
  reason: string;
  /** Absent, for good. */
  duration?: number;
  /** Who asks, if that is not the user. */
  requester?: string;
  /** Those who made the token that asks. They count as asking too, so none of them can be a second person. */
  makers?: string[];
}

/** Its message holds nothing that the requester may not know. `details` may. */
export class RequestRefused extends Failure {
  readonly details: string[];
  constructor(message: string, details: string[] = []) {
    super(message);
    this.details = details;
  }
}

function objectionToWish(policy: Policy, request: RoleRequest, ends: number): string | undefined {
  const { user, role, group = "", scope, remove, duration = FOR_GOOD } = request;
  const [where, what] = [inScope(scope), role ?? `the group ${group}`];
  if (!hasScope(policy, scope) || !visible(policy, "users", scope, user))
    return `The policy's files do not list ${user} ${where}. Check the id and the scope.`;
  if (role === undefined ? !policy.get(scope)?.groups.has(group) : !visible(policy, "roles", scope, role))
    return `There is no ${role === undefined ? `group ${group}` : `role ${role}`} ${where}. Names are case-sensitive.`;

  const held: Terms | undefined = rowAt(policy, addressOfWish(request));
  if (remove) return held ? undefined : `The policy's files do not give ${what} to ${user} ${where}.`;
  const longest = role === undefined ? FOR_GOOD : maxDurationOf(policy, scope, role);
  if (duration > longest) return `${role} is given for at most ${durationText(longest)}. Ask for less.`;
  if (held?.onDemand) return `${user} has ${role} on demand ${where}. Turn it on with grantline elevate.`;
  return held && endOf(held) >= ends ? `${user} already has ${what} ${where} for at least that long.` : undefined;
}

/** The nearest scope's people come first. */
function loginsOf(policy: Policy, scope: string, users: string[]): string[] {
  const sections = sectionsTo(policy, scope).toReversed();
  return [
    ...new Set(sections.flatMap(([, section]) => users.flatMap((user) => section.users.get(user)?.github ?? []))),
  ];
}

/** The edit that grants a request, and the GitHub logins of the others who could approve it. */
export function draftRequest(
  source: Source,
  roleRequest: RoleRequest,
  now: number,
): { files: SourceFile[]; expires?: string; reviewers: string[] } {
  const { user, scope, reason, remove, duration = FOR_GOOD, requester = user, makers = [] } = roleRequest;
  const { policy, isValid } = validate(source, now);
  if (!isValid)
    throw new Failure("The policy on the branch is invalid. Run grantline validate there, and mend it first.");
  const ends = now - (now % 1000) + duration;
  const objection = objectionToWish(policy, roleRequest, ends);
  if (objection) throw new RequestRefused(objection);

  const expires = remove || ends === FOR_GOOD ? undefined : instantText(ends);
  const address = addressOfWish(roleRequest);
  const after = remove ? undefined : canonical({ expires, reason });
  const files = editSource(source, [deltaAt(address, user, rowAt(policy, address), after)]);
  const proposed = validate(withFiles(source, files), now);
  const plan = proposed.isValid
    ? planFrom({ applied: policy, live: policy, version: "base" }, proposed, {}, now).plan
    : undefined;
  const errors = (plan ?? proposed).diagnostics.filter(isError);
  if (errors.length > 0) {
    throw new RequestRefused(
      `The policy does not allow this (${[...new Set(errors.map(({ code }) => code))].join(", ")}).`,
      errors.map(({ message }) => message),
    );
  }
  const approvers = (plan?.changes ?? [])
    .flatMap(({ authorizedBy }) => authorizedBy)
    .filter((other) => other !== requester && !makers.includes(other));
  if (approvers.length === 0) throw new RequestRefused("Nobody else has the authority to approve this.");
  return { files, expires, reviewers: loginsOf(policy, scope, approvers) };
}
