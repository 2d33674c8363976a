import { check, checkAnywhere } from "../../../access/check.ts";
import { nearest } from "../../../files/suggest.ts";
import { visibleNames } from "../../../policy/lookup.ts";
import { answerLines } from "../../../report/access.ts";
import { jsonObjectLines } from "../../../report/json.ts";
import { type Options, policyToAsk } from "../../asking.ts";
import { EXIT, type ExitCode, paintFor, print, printText } from "../../output.ts";
import { showPlan } from "../../show.ts";

export async function checkCommand(
  user: string,
  permission: string,
  options: Options & { scope?: string },
): Promise<ExitCode> {
  const policy = await policyToAsk(options, user);
  if ("verdict" in policy) return showPlan(Object.assign({ allowed: false }, policy), options);
  const [{ scope }, now] = [options, Date.now()];
  const answer =
    scope === undefined
      ? checkAnywhere(policy, user, permission, now)
      : check(policy, { user, permission, scope }, now);
  const meant =
    answer.allowed || answer.remedies || answer.heldAt?.length
      ? undefined
      : nearest(permission, visibleNames(policy, "permissions", answer.scope));
  if (meant && meant !== permission) answer.reason += ` Did you mean ${meant}?`;
  if (options.format === "json") await print(jsonObjectLines(answer));
  else await printText(answerLines(answer, paintFor(process.stdout)));
  return answer.allowed ? EXIT.done : EXIT.refused;
}
