import { createHash } from "node:crypto";
import { reportDrift } from "../jobs/drift.ts";
import { count } from "../policy/words.ts";
import { findDrift, healDrift } from "../reconcile/drift.ts";
import type { Change, Plan } from "../schemas/plan.ts";
import { readHead } from "../store/head.ts";
import { readStore } from "../store/transaction.ts";
import { inTurn } from "../store/turn.ts";
import type { Context } from "./context.ts";
import { fieldsOf } from "./log.ts";
import { detailsOf, type Notice, notifier } from "./notify.ts";
import { isCurrent, type Note, noteOf } from "./recent.ts";

function stateOf({ verdict, changes }: Plan): string {
  if (verdict === "clean") return "";
  const hash = createHash("sha256").update(verdict);
  // The same rows are the same drift, even if a change of policy has altered what they give.
  for (const { effect, ...change } of changes) hash.update(JSON.stringify(change));
  return hash.digest("hex");
}

function noticeOf(left: Plan, healed: Change[]): Notice {
  const [state, details] = [stateOf(left), detailsOf(left)];
  const toUndo = count(left.changes.length, "change");
  if (healed.length > 0) {
    const rest = left.changes.length > 0 ? ` ${toUndo} would undo the rest.` : "";
    const headline = `drift was undone by ${count(healed.length, "change")}.${rest}`;
    return { state, headline, details: detailsOf({ ...left, changes: healed }), isEvent: true };
  }
  if (left.verdict === "clean") return { state, headline: "no drift is left.", details };
  const headline =
    left.verdict === "drifted"
      ? `access has drifted from the policy. ${toUndo} would undo it.`
      : "the store cannot be checked for drift.";
  return { state, headline, details };
}

/** Finds drift, heals it if asked to, and reports what is left. */
export function driftTask(context: Context): () => Promise<void> {
  const { settings, database, clone, log, metrics, signal } = context;
  const { heal: mode, people, lockTimeout } = settings;
  const notify = notifier(context, "drift");
  let logged = "";
  let reported: Note | undefined;

  /** Gives the changes that it made. */
  async function heal(found: Plan): Promise<Change[]> {
    if (mode === "off" || found.verdict !== "drifted") return [];
    const healers = "actor" in people ? { author: people.actor, approvers: [] } : undefined;
    const { changes } = await healDrift(database, { mode, people: healers, lockTimeout });
    return changes.filter(({ healed }) => healed);
  }

  async function check(): Promise<void> {
    const found = await findDrift(database);
    const healed = await heal(found);
    const undone = healed.length;
    const left = undone > 0 ? await findDrift(database) : found;
    const notice = noticeOf(left, healed);
    metrics.healed.inc(undone);
    metrics.drift.set(left.changes.length);
    metrics.isTampered.set(Number(left.diagnostics.some(({ code }) => code === "tampered")));
    if (undone > 0) log.warn({ changes: undone }, "healed");
    if (notice.state !== logged) {
      if (left.verdict === "clean") log.info("no drift");
      else log.warn(fieldsOf(left), "drift");
      logged = notice.state;
    }
    await notify(notice);
    if (!clone || (isCurrent(reported, notice.state) && undone === 0)) return;
    await reportDrift(clone.github, left);
    reported = noteOf(notice.state);
  }

  return async () => {
    // Before the bootstrap there is nothing to drift from.
    if (await readStore(database, readHead)) await inTurn(database, "drift", signal, check);
  };
}
