import { join } from "node:path";
import { decode } from "../../bundle/decode.ts";
import { type EditOptions, editSource, withFiles } from "../../bundle/edit/edit.ts";
import { InvalidFiles } from "../../bundle/edit/verify.ts";
import type { Source } from "../../bundle/source.ts";
import { Failure, isError } from "../../policy/findings.ts";
import type { Policy } from "../../policy/model.ts";
import { cleanName } from "../../policy/names.ts";
import type { Delta } from "../../policy/rows.ts";
import { instantText, parseInstant } from "../../policy/time.ts";
import { canonical } from "../../policy/values.ts";
import { some } from "../../policy/words.ts";
import { grantDeltas, offboardDeltas, revokeDeltas } from "../../reconcile/amend.ts";
import { planAgainstBase, readBase } from "../../reconcile/plan.ts";
import { barePlan, validate } from "../../reconcile/validate.ts";
import { readPolicy, savePolicyFiles } from "../files.ts";
import type { OutputOptions, PeopleOptions } from "../options.ts";
import { type ExitCode, tell } from "../output.ts";
import { peopleOf, showPlan } from "../show.ts";

interface Options extends OutputOptions, PeopleOptions {
  policy: string;
  scope?: string;
  group?: string;
}

/** Edits the files, unless that would make them invalid, and shows the plan of just this edit. */
async function amend(
  options: Options,
  deltasFor: (policy: Policy) => Delta[],
  edit?: EditOptions,
  onSaved?: (source: Source) => void,
): Promise<ExitCode> {
  const { source } = readPolicy(options.policy);
  const { policy, errors } = readBase(source);
  if (errors.length > 0) return showPlan(barePlan("invalid", errors), options);
  try {
    const changed = editSource(source, deltasFor(policy), edit);
    const now = Date.now();
    const plan = planAgainstBase(
      source,
      validate(withFiles(source, changed), now),
      { people: peopleOf(options), allowRemovals: options.allowRemovals },
      now,
    );
    // No approval could ever get these through.
    const isHopeless =
      plan.verdict === "invalid" || plan.diagnostics.some((found) => isError(found) && found.code === "protected-user");
    if (!isHopeless) savePolicyFiles(options.policy, source, changed);
    const code = await showPlan(plan, options, "Nothing to do: the files already say so.");
    if (isHopeless) tell("Nothing was written.");
    else if (changed.length > 0)
      tell(
        `Changed ${some(changed.map(({ path }) => join(options.policy, path)))}. Send that for review, or run grantline apply.`,
      );
    if (!isHopeless) onSaved?.(withFiles(source, changed));
    return code;
  } catch (error) {
    if (error instanceof InvalidFiles) return showPlan(barePlan("invalid", error.diagnostics), options);
    throw error;
  }
}

export function grantCommand(
  user: string,
  role: string | undefined,
  options: Options & { expires?: string; for?: number; reason?: string; onDemand?: boolean; newUser?: boolean },
): Promise<ExitCode> {
  const { scope, group, expires, reason, onDemand } = options;
  const end =
    expires === undefined ? options.for && Math.floor((Date.now() + options.for) / 1000) * 1000 : parseInstant(expires);
  if (expires !== undefined && end === undefined)
    throw new Failure(`${expires} is not a date. Write it as 2027-03-31, or 2027-03-31T17:00:00Z.`);
  const terms = canonical({
    expires: end === undefined ? undefined : instantText(end),
    reason: reason?.trim(),
    onDemand,
  });
  return amend(options, (policy) =>
    grantDeltas(policy, { user: cleanName(user), role, group, scope }, terms, options.newUser),
  );
}

export function revokeCommand(user: string, role: string | undefined, options: Options): Promise<ExitCode> {
  return amend(options, (policy) =>
    revokeDeltas(policy, { user: cleanName(user), role, group: options.group, scope: options.scope }),
  );
}

export function offboardCommand(written: string, options: Options): Promise<ExitCode> {
  const user = cleanName(written);
  const mention = new RegExp(
    `(?<![\\p{L}\\p{N}])${user.replaceAll(/[$()*+./?[\\\]^{|}]/g, "\\$&")}(?![\\p{L}\\p{N}])`,
    "iu",
  );
  const tellOfMentions = ({ files }: Source) => {
    const places = files.flatMap(({ path, bytes }) =>
      decode(bytes)
        .text.split(/\r\n?|\n/)
        .flatMap((line, index) => (mention.test(line) ? `${path}:${index + 1}` : [])),
    );
    if (places.length > 0)
      tell(`The name still stands in comments, reasons or other names, which give no access: ${some(places, 20)}.`);
  };
  return amend(
    options,
    (policy) => offboardDeltas(policy, user),
    { dropFromTests: (tested) => tested === user },
    tellOfMentions,
  );
}
