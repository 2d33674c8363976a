import { withRenames } from "../../../changes/renames.ts";
import { decode } from "../../../files/decode.ts";
import { editSource, renameInSource, withFiles } from "../../../files/edit/edit.ts";
import type { EditedFile } from "../../../files/edit/editable-file.ts";
import { InvalidFiles } from "../../../files/edit/verify.ts";
import type { Source } from "../../../files/source.ts";
import { type Code, Failure, isError } from "../../../policy/findings.ts";
import type { Policy, Terms } from "../../../policy/model.ts";
import { cleanName } from "../../../policy/names.ts";
import { instantText, parseInstant } from "../../../policy/time.ts";
import { tenantDeltas } from "../../../reconcile/edits/add-tenant.ts";
import { grantDeltas, offboardDeltas, renameOf, revokeDeltas } from "../../../reconcile/edits/amend.ts";
import { planAgainstBase, readBase } from "../../../reconcile/plan.ts";
import { barePlan, validate } from "../../../reconcile/validate.ts";
import { some } from "../../../util/words.ts";
import { readPolicy, savePolicyFiles, tellOfEdit } from "../../files.ts";
import type { OutputOptions, PeopleOptions } from "../../options.ts";
import { type ExitCode, tell } from "../../output.ts";
import { peopleOf, showPlan } from "../../show.ts";

interface Options extends OutputOptions, PeopleOptions {
  policy: string;
  scope?: string;
  group?: string;
}

const SAFEGUARDS: Code[] = ["protected-user", "system-role"];

/** Edits the files, unless that would make them invalid, and shows the plan of just this edit. */
async function amend(
  options: Options,
  edit: (source: Source, policy: Policy) => EditedFile[],
  onSaved?: (source: Source) => void,
): Promise<ExitCode> {
  const { source } = readPolicy(options.policy);
  const { policy, errors } = readBase(source);
  if (errors.length > 0) return showPlan(barePlan("invalid", errors), options);
  try {
    const changed = edit(source, policy);
    const now = Date.now();
    const plan = planAgainstBase(
      source,
      validate(withFiles(source, changed), now),
      { people: peopleOf(options), allowRemovals: options.allowRemovals },
      now,
    );
    // No approval could ever get these through.
    const isHopeless =
      plan.verdict === "invalid" || plan.diagnostics.some((found) => isError(found) && SAFEGUARDS.includes(found.code));
    if (!isHopeless) savePolicyFiles(options.policy, source, changed);
    const code = await showPlan(plan, options, "Nothing to do: the files already say so.");
    if (isHopeless) tell("Nothing was written.");
    else {
      tellOfEdit(options.policy, changed, "Send that for review, or run grantline apply.");
      onSaved?.(withFiles(source, changed));
    }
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
  const terms: Terms = {
    expires: end === undefined ? undefined : instantText(end),
    reason: reason?.trim(),
    onDemand: onDemand || undefined,
  };
  return amend(options, (source, policy) =>
    editSource(source, grantDeltas(policy, { user: cleanName(user), role, group, scope }, terms, options.newUser)),
  );
}

export function revokeCommand(user: string, role: string | undefined, options: Options): Promise<ExitCode> {
  return amend(options, (source, policy) =>
    editSource(
      source,
      revokeDeltas(policy, { user: cleanName(user), role, group: options.group, scope: options.scope }),
    ),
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
    (source, policy) =>
      editSource(source, offboardDeltas(policy, user), { dropFromTests: (tested) => tested === user }),
    tellOfMentions,
  );
}

export function renameCommand(kind: "role" | "group", from: string, to: string, options: Options): Promise<ExitCode> {
  const edit = (source: Source, policy: Policy) => {
    const rename = renameOf(policy, `${kind}s`, from, to, options.scope);
    return renameInSource(source, rename, withRenames(policy, [rename]));
  };
  return amend(options, edit, () => {
    if (kind === "role") tell(`An application that asks for the role ${from} by name must ask for ${to}.`);
  });
}

export async function addTenantCommand(
  name: string,
  options: Options & { admin: string[]; role?: string[]; like?: string; attribute?: Record<string, string> },
): Promise<ExitCode> {
  const { admin: admins, role: roles, like, attribute: attributes } = options;
  let isSaved = false;
  const code = await amend(
    options,
    (source, policy) => {
      const { deltas, leftOut } = tenantDeltas(policy, { name, admins, roles, like, attributes }, Date.now());
      if (leftOut.length > 0) tell(`Not copied from ${like}: ${some(leftOut, 10)}.`);
      return editSource(source, deltas);
    },
    () => {
      isSaved = true;
    },
  );
  if (!isSaved)
    tell("To meet a rule, name more admins with --admin, or say what they get with --role and --attribute.");
  return code;
}
