import { createHash } from "node:crypto";
import { reportDrift } from "../bot/drift.ts";
import { type Code, hasCode } from "../policy/findings.ts";
import { findDrift, healDrift } from "../reconcile/drift.ts";
import { barePlan } from "../reconcile/validate.ts";
import { changeCountOf, targetChangesOf } from "../report/totals.ts";
import type { Plan } from "../schemas/plan.ts";
import { readHead } from "../store/log/head.ts";
import { readStore } from "../store/transactions/transaction.ts";
import { count } from "../util/words.ts";
import type { Context } from "./context.ts";
import { runAlone } from "./context.ts";
import { fieldsOf, rowsOf } from "./log.ts";
import { detailsOf, type Notice, notifier } from "./notify.ts";
import { isCurrent, type Note, noteOf } from "./recent.ts";
import { isTampered, REPAIRED, tamperingOf } from "./tampering.ts";
import { reportCaches } from "./targets.ts";

const LOGGED_WARNINGS: Partial<Record<Code, string>> = { rule: "rule broken", privileges: "privileges" };

const isExposed = ({ diagnostics }: Plan) => diagnostics.some(({ code }) => code === "privileges");

function stateOf(plan: Plan): string {
  const { verdict, changes } = plan;
  if (verdict === "clean") return "";
  const hash = createHash("sha256").update(verdict + (isTampered(plan) ? " tampered" : ""));
  // The same rows are the same drift, even if a change of policy has altered what they give.
  for (const { effect, ...change } of changes) hash.update(JSON.stringify(change));
  for (const change of targetChangesOf(plan)
    .map((it) => JSON.stringify(it))
    .sort())
    hash.update(change);
  return hash.digest("hex");
}

/** The part of a heal's plan that was carried out. */
function healedPartOf(plan: Plan): Plan {
  const done = <T extends { healed?: true }>(changes: T[]) => changes.filter(({ healed }) => healed);
  const targets = plan.targets?.map((target) => ({ ...target, changes: done(target.changes) }));
  return { ...plan, changes: done(plan.changes), targets };
}

function noticeOf(left: Plan, healed: Plan, wasRepaired: boolean): Notice {
  const undone = changeCountOf(healed);
  const state = stateOf(left);
  const toUndo = count(changeCountOf(left), "change");
  const sentences = [
    wasRepaired && REPAIRED,
    isTampered(left) && tamperingOf(left),
    hasCode(left, "target") && left.verdict === "invalid" && "a target cannot be read, so its drift is unknown.",
    isExposed(left) &&
      "every database role has privileges on the store, as after a restore. The next apply or heal revokes them.",
    undone > 0 && `drift was undone by ${count(undone, "change")}.`,
    changeCountOf(left) > 0 &&
      (undone > 0 ? `${toUndo} would undo the rest.` : `access has drifted from the policy. ${toUndo} would undo it.`),
  ].filter((sentence) => sentence !== false);
  const [first = "no drift is left.", ...others] = sentences;
  return {
    state,
    headline: [first, ...others.map((sentence) => sentence.replace(/^./, (letter) => letter.toUpperCase()))].join(" "),
    details: detailsOf(undone > 0 ? { ...left, changes: healed.changes, targets: healed.targets } : left),
    isEvent: wasRepaired || undone > 0,
  };
}

/** Finds drift, heals it if asked to, and reports what is left. */
export function driftTask(context: Context): { run(): Promise<void>; wasClean(): boolean } {
  const { settings, database, clone, log, metrics, afterWrite } = context;
  const { heal: mode, people, lockTimeout } = settings;
  const notify = notifier(context, "drift");
  let logged = "";
  let wasClean = false;
  let warned: string[] = [];
  let reported: Note | undefined;

  /** Gives the part of the plan that it healed. */
  async function heal(found: Plan): Promise<Plan> {
    if (mode === "off" || found.verdict !== "drifted") return barePlan("clean", []);
    const healers = "actor" in people ? { author: people.actor, approvers: [] } : undefined;
    const plan = await healDrift(database, { mode, people: healers, lockTimeout, afterWrite });
    reportCaches(context, plan);
    return healedPartOf(plan);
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
    const undone = changeCountOf(healed);
    const wasRepaired = mode !== "off" && found.verdict === "drifted" && isTampered(found);
    const left = undone > 0 || wasRepaired || (mode !== "off" && isExposed(found)) ? await findDrift(database) : found;
    const notice = noticeOf(left, healed, wasRepaired);
    wasClean = left.verdict === "clean" && left.diagnostics.length === 0;
    metrics.healed.inc(undone);
    metrics.drift.set(changeCountOf(left));
    metrics.isTampered.set(Number(isTampered(left)));
    if (wasRepaired) log.error({ reason: REPAIRED }, "tampered");
    if (undone > 0) log.warn({ changes: undone, rows: rowsOf(healed) }, "healed");
    if (notice.state !== logged) {
      if (isTampered(left)) log.error({ ...fieldsOf(left), reason: tamperingOf(left) }, "tampered");
      if (left.verdict === "clean") log.info("no drift");
      else if (changeCountOf(left) > 0) log.warn({ ...fieldsOf(left), rows: rowsOf(left) }, "drift");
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
