import { check } from "../../access/check.ts";
import { type AccessFilter, listAccess } from "../../access/list.ts";
import { nearest } from "../../bundle/suggest.ts";
import { visibleNames } from "../../policy/lookup.ts";
import { batchesOf } from "../../policy/maps.ts";
import { ACCESS_COLUMNS, accessLines, accessRecord, answerLines } from "../../report/access.ts";
import { jsonObjectLines } from "../../report/json.ts";
import { type Options, policyToAsk } from "../asking.ts";
import { printListing } from "../listing.ts";
import { EXIT, type ExitCode, paintFor, print } from "../output.ts";
import { showPlan } from "../show.ts";

export async function checkCommand(
  user: string,
  permission: string,
  options: Options & { scope: string },
): Promise<ExitCode> {
  const policy = await policyToAsk(options, user);
  if ("verdict" in policy) return showPlan(Object.assign({ allowed: false }, policy), options);
  const answer = check(policy, { user, permission, scope: options.scope }, Date.now());
  const meant =
    answer.allowed || answer.remedies
      ? undefined
      : nearest(permission, visibleNames(policy, "permissions", options.scope));
  if (meant && meant !== permission) answer.reason += ` Did you mean ${meant}?`;
  await print(options.format === "json" ? jsonObjectLines(answer) : answerLines(answer, paintFor(process.stdout)));
  return answer.allowed ? EXIT.done : EXIT.refused;
}

export async function accessCommand(options: Options & AccessFilter & { at?: string }): Promise<ExitCode> {
  const moment =
    options.at === undefined ? undefined : await (await import("../moment.ts")).momentAt(options.at, options);
  const policy = moment?.policy ?? (await policyToAsk(options, options.user));
  if ("verdict" in policy) return showPlan(policy, options);
  const pages = batchesOf(listAccess(policy, moment?.time ?? Date.now(), options));
  await printListing(pages, options.format, {
    lines: accessLines,
    columns: ACCESS_COLUMNS,
    record: accessRecord,
    none: "Nobody holds anything that matches.",
  });
  return EXIT.done;
}
