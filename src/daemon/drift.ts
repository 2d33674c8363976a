import { createHash } from "node:crypto";
import { reportDrift } from "../bot/drift.ts";
import type { Code } from "../policy/findings.ts";
import { findDrift, healDrift } from "../reconcile/drift.ts";
import type { Change, Plan } from "../schemas/plan.ts";
import { readHead } from "../store/head.ts";
import { readStore } from "../store/transaction.ts";
import { count } from "../util/words.ts";
import type { Context } from "./context.ts";
import { runAlone } from "./context.ts";
import { fieldsOf, rowsOf } from "./log.ts";
import { detailsOf, type Notice, notifier } from "./notify.ts";
import { isCurrent, type Note, noteOf } from "./recent.ts";
import { isTampered, REPAIRED, tamperingOf } from "./tampering.ts";

const LOGGED_WARNINGS: Partial<Record<Code, string>> = { rule: "rule broken", privileges: "privileges" };

const isExposed = ({ diagnostics }: Plan) => diagnostics.some(({ code }) => code === "privileges");

function stateOf(plan: Plan): string {
  const { verdict, changes } = plan;
  if (verdict === "clean") return "";
  const hash = createHash("sha256").update(verdict + (isTampered(plan) ? " tampered" : ""));
  // The same rows are the same drift, even if a change of policy has altered what they give.
  for (const { effect, ...change } of changes) hash.update(JSON.stringify(change));
  return hash.digest("hex");
}

function noticeOf(left: Plan, healed: Change[], wasRepaired: boolean): Notice {
  const state = stateOf(left);
  const toUndo = count(left.changes.length, "change");
  const sentences = [
    wasRepaired && REPAIRED,
    isTampered(left) && tamperingOf(left),
    isExposed(left) &&
      "every database role has privileges on the store, as after a restore. The next apply or heal revokes them.",
    healed.length > 0 && `drift was undone by ${count(healed.length, "change")}.`,
    left.changes.length > 0 &&
      (healed.length > 0
        ? `${toUndo} would undo the rest.`
        : `access has drifted from the policy. ${toUndo} would undo it.`),
  ].filter((sentence) => sentence !== false);
  const [first = "no drift is left.", ...others] = sentences;
  return {
    state,
    headline: [first, ...others.map((sentence) => sentence.replace(/^./, (letter) => letter.toUpperCase()))].join(" "),
    details: detailsOf(healed.length > 0 ? { ...left, changes: healed } : left),
    isEvent: wasRepaired || healed.length > 0,
  };
}

/** Finds drift, heals it if asked to, and reports what is left. */
export function driftTask(context: Context): { run(): Promise<void>; wasClean(): boolean } {
  const { settings, database, clone, log, metrics } = context;
  const { heal: mode, people, lockTimeout } = settings;
  const notify = notifier(context, "drift");
  let logged = "";
  let wasClean = false;
  let warned: string[] = [];
  let reported: Note | undefined;

  /** Gives the changes that it made. */
  async function heal(found: Plan): Promise<Change[]> {
    if (mode === "off" || found.verdict !== "drifted") return [];
    const healers = "actor" in people ? { author: people.actor, approvers: [] } : undefined;
    const { changes } = await healDrift(database, { mode, people: healers, lockTimeout });
    return changes.filter(({ healed }) => healed);
  }

  function logWarnings({ diagnostics }: Plan): void {
    for (const { code, message: reason } of diagnostics) {
      const title = LOGGED_WARNINGS[code];
      if (title && !warned.includes(reason)) log.warn({ reason }, title);
    }
    warned = diagnostics.map(({ message }) => message);
  }

  async function check(): Promise<void> {
    const found = await findDrift(database);
    const healed = await heal(found);
    const undone = healed.length;
    const wasRepaired = mode !== "off" && found.verdict === "drifted" && isTampered(found);
    const left = undone > 0 || wasRepaired || (mode !== "off" && isExposed(found)) ? await findDrift(database) : found;
    const notice = noticeOf(left, healed, wasRepaired);
    wasClean = left.verdict === "clean" && left.diagnostics.length === 0;
    metrics.healed.inc(undone);
    metrics.drift.set(left.changes.length);
    metrics.isTampered.set(Number(isTampered(left)));
    if (wasRepaired) log.error({ reason: REPAIRED }, "tampered");
    if (undone > 0) log.warn({ changes: undone, rows: rowsOf(healed) }, "healed");
    if (notice.state !== logged) {
      if (isTampered(left)) log.error({ ...fieldsOf(left), reason: tamperingOf(left) }, "tampered");
      if (left.verdict === "clean") log.info("no drift");
      else if (left.changes.length > 0) log.warn({ ...fieldsOf(left), rows: rowsOf(left.changes) }, "drift");
      logged = notice.state;
    }
    logWarnings(found);
    await notify(notice);
    if (!clone || (isCurrent(reported, notice.state) && undone === 0)) return;
    await reportDrift(clone.github, left);
    reported = noteOf(notice.state);
  }

  const run = async () => {
    // Before the bootstrap there is nothing to drift from.
    if (await readStore(database, readHead)) await runAlone(context, "drift", check);
  };
  return { run, wasClean: () => wasClean };
}
