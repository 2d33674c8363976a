import { Failure } from "../../../policy/findings.ts";
import { RequestRefused } from "../../../policy/requests.ts";
import { durationText } from "../../../policy/time.ts";
import { jsonObjectLines } from "../../../report/json.ts";
import { LIMITS } from "../../../schemas/api/limits.ts";
import { type RepositoryOptions, withAccessRequests } from "../../access-requests.ts";
import { plainListing, printListing } from "../../listing.ts";
import type { OutputOptions } from "../../options.ts";
import { EXIT, type ExitCode, print, printText, tell } from "../../output.ts";

type Options = RepositoryOptions & OutputOptions;

export async function requestCommand(
  role: string,
  options: Options & { actor: string; reason: string; for: number; scope: string },
): Promise<ExitCode> {
  const { actor: user, reason, for: duration, scope } = options;
  if (reason.length > LIMITS.reason) throw new Failure(`--reason holds at most ${LIMITS.reason} characters.`);
  try {
    const { request, isNew } = await withAccessRequests(options, ({ ask }) =>
      ask({ user, role, scope, reason, for: durationText(duration) }),
    );
    const { url, reviewers } = request;
    if (options.format === "json") await print(jsonObjectLines({ ...request, isNew }));
    else {
      await printText([
        `${isNew ? "Opened" : "Already pending:"} ${url}`,
        reviewers.length > 0
          ? `Waiting for ${reviewers.join(", ")}.`
          : "No review is awaited on GitHub. Its comment says who could approve.",
      ]);
    }
    return EXIT.done;
  } catch (error) {
    if (!(error instanceof RequestRefused)) throw error;
    for (const line of [`refused: ${error.message}`, ...error.details]) tell(line);
    return EXIT.refused;
  }
}

export async function requestsCommand(options: Options): Promise<ExitCode> {
  await printListing(
    [await withAccessRequests(options, ({ pending }) => pending())],
    options.format,
    plainListing(["user", "role", "group", "scope", "expires", "url", "reason"], "No request is pending."),
  );
  return EXIT.done;
}
