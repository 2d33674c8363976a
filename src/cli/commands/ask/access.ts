import { type AccessFilter, listAccess } from "../../../access/list.ts";
import { ACCESS_COLUMNS, accessLines, accessRecord } from "../../../report/access.ts";
import { batchesOf } from "../../../util/maps.ts";
import { type Options, policyToAsk } from "../../asking.ts";
import { printListing } from "../../listing.ts";
import { EXIT, type ExitCode, tell } from "../../output.ts";
import { showPlan } from "../../show.ts";

export async function accessCommand(options: Options & AccessFilter & { at?: string }): Promise<ExitCode> {
  const moment =
    options.at === undefined ? undefined : await (await import("../../moment.ts")).momentAt(options.at, options);
  const policy = moment?.policy ?? (await policyToAsk(options, options.user));
  if ("verdict" in policy) return showPlan(policy, options);
  if (moment?.tooEarly && options.format !== "text") tell(moment.tooEarly);
  const pages = batchesOf(listAccess(policy, moment?.time ?? Date.now(), options));
  await printListing(pages, options.format, {
    lines: accessLines,
    columns: ACCESS_COLUMNS,
    record: accessRecord,
    none: moment?.tooEarly ?? "Nobody holds anything that matches.",
  });
  return EXIT.done;
}
