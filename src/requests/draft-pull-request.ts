import { editSource, withFiles } from "../files/edit/edit.ts";
import type { Source, SourceFile } from "../files/source.ts";
import { Failure, isError } from "../policy/findings.ts";
import { hasScope, sectionsTo, visible } from "../policy/lookup.ts";
import type { Policy, Terms } from "../policy/model.ts";
import { type AccessRequest, addressOfRequest, RequestRefused } from "../policy/requests.ts";
import { deltaAt, rowAt } from "../policy/rows.ts";
import { inScope } from "../policy/scope.ts";
import { durationText, endOf, FOR_GOOD, instantText, parseDuration } from "../policy/time.ts";
import { canonical } from "../policy/values.ts";
import { planFrom } from "../reconcile/plan.ts";
import { validate } from "../reconcile/validate.ts";
import { maxDurationOf } from "../rules/constraints.ts";
import { endIfGranted } from "./row.ts";

/** Where the files own its row, a request becomes an edit of the files, which waits in a pull request. */

function objectionToAsking(policy: Policy, request: AccessRequest, ends: number): string | undefined {
  const { user, role, group = "", scope, remove } = request;
  const [where, what] = [inScope(scope), role ?? `the group ${group}`];
  if (!hasScope(policy, scope) || !visible(policy, "users", scope, user))
    return `The policy's files do not list ${user} ${where}. Check the id and the scope.`;
  if (role === undefined ? !policy.get(scope)?.groups.has(group) : !visible(policy, "roles", scope, role))
    return `There is no ${role === undefined ? `group ${group}` : `role ${role}`} ${where}. Names are case-sensitive.`;

  const held: Terms | undefined = rowAt(policy, addressOfRequest(request));
  if (remove) return held ? undefined : `The policy's files do not give ${what} to ${user} ${where}.`;
  const longest = role === undefined ? FOR_GOOD : maxDurationOf(policy, scope, role);
  if ((parseDuration(request.for ?? "") ?? FOR_GOOD) > longest)
    return `${role} is given for at most ${durationText(longest)}. Ask for less.`;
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
  request: AccessRequest,
  requesters: string[],
  now: number,
): { files: SourceFile[]; expires?: string; reviewers: string[] } {
  const { user, scope, reason, remove } = request;
  const { policy, isValid } = validate(source, now);
  if (!isValid)
    throw new Failure("The policy on the branch is invalid. Run grantline validate there, and mend it first.");
  const ends = endIfGranted(request, now);
  const objection = objectionToAsking(policy, request, ends);
  if (objection) throw new RequestRefused(objection);

  const expires = remove || ends === FOR_GOOD ? undefined : instantText(ends);
  const address = addressOfRequest(request);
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
      errors.flatMap(({ cause, hint }) => [cause, hint]),
    );
  }
  const approvers = (plan?.changes ?? [])
    .flatMap(({ authorizedBy }) => authorizedBy)
    .filter((other) => !requesters.includes(other));
  if (approvers.length === 0) throw new RequestRefused("Nobody else has the authority to approve this.");
  return { files, expires, reviewers: loginsOf(policy, scope, approvers) };
}
