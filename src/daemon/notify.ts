import { isError } from "../policy/findings.ts";
import { changeCells } from "../report/changes.ts";
import { columns, plain, printable } from "../report/style.ts";
import { targetChangeCells } from "../report/targets.ts";
import { changeCountOf, targetChangesOf } from "../report/totals.ts";
import type { Plan } from "../schemas/plan.ts";
import { lastNotice, recordNotice } from "../store/notices.ts";
import { count } from "../util/words.ts";
import type { Context } from "./context.ts";
import { MOST_ERRORS_SHOWN } from "./log.ts";

export interface Notice {
  /** Equal for as long as there is nothing new to say, and empty when all is well. */
  state: string;
  /** Holds no text of a user's. */
  headline: string;
  details: string[];
  /** Tells of something that was done, so it is sent even if the state is as before. */
  isEvent?: boolean;
}

const TIMEOUT = 10_000;
const MOST_CHANGES_SHOWN = 10;
const LONGEST_LINE = 200;

export function detailsOf(plan: Plan): string[] {
  const errors = plan.diagnostics.filter(isError).slice(0, MOST_ERRORS_SHOWN);
  if (errors.length > 0) return errors.map(({ code, file, cause }) => `${code}${file ? ` in ${file}` : ""}: ${cause}`);
  const rows = [
    ...plan.changes.slice(0, MOST_CHANGES_SHOWN).map((change) => changeCells(change, 3)),
    ...targetChangesOf(plan).slice(0, MOST_CHANGES_SHOWN).map(targetChangeCells),
  ].slice(0, MOST_CHANGES_SHOWN);
  const left = changeCountOf(plan) - rows.length;
  return [...columns(rows, plain, ""), ...(left > 0 ? [`and ${count(left, "more change")}`] : [])];
}

/** In a code block that it cannot close, and with Slack's three escapes, no name mentions anyone or hides a link. */
function slackText({ headline, details }: Notice, where: string): string {
  const lines = [where, ...details].map((line) =>
    printable(line)
      .slice(0, LONGEST_LINE)
      .toWellFormed()
      .replaceAll("`", "'")
      .replaceAll("&", "&amp;")
      .replaceAll("<", "&lt;")
      .replaceAll(">", "&gt;"),
  );
  return [`Grantline: ${headline}`, "```", ...lines, "```"].join("\n");
}

/** Why it was not delivered, in words that leave the URL out: it is a secret. */
async function post(url: string, text: string): Promise<string | undefined> {
  try {
    const reply = await fetch(url, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ text }),
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT),
    });
    await reply.body?.cancel();
    return reply.ok ? undefined : `the answer was ${reply.status}`;
  } catch (error) {
    const { name, cause } = error as Error & { cause?: { code?: string } };
    return cause?.code ?? name;
  }
}

/** Tells of each change of state once. Call it under a task lock, and on every run: what was not delivered is sent again. */
export function notifier({ settings, database, log, metrics }: Context, topic: string) {
  let toldWithoutStore = "";
  // An alert on its increase would miss the first failure of a series that did not exist.
  if (settings.notifyUrl) metrics.failures.inc({ task: "notify" }, 0);
  return async (notice: Notice): Promise<void> => {
    if (!settings.notifyUrl) return;
    const told = await lastNotice(database, topic);
    if (notice.state === (told ?? toldWithoutStore) && !notice.isEvent) return;
    const reason = await post(settings.notifyUrl, slackText(notice, `${settings.branch}, ${database.label}`));
    if (reason) {
      metrics.failures.inc({ task: "notify" });
      log.error({ task: "notify", topic, reason }, "failed");
    } else if (told === undefined) toldWithoutStore = notice.state;
    else await recordNotice(database, topic, notice.state);
  };
}
