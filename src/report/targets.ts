import { keyOf } from "../policy/names.ts";
import type { Plan, TargetChange, TargetPlan } from "../schemas/plan.ts";
import { groupBy } from "../util/maps.ts";
import { count, some } from "../util/words.ts";
import { signOf } from "./changes.ts";
import type { Detail, PlanSection } from "./sections.ts";
import type { Cell } from "./style.ts";

/** A target's part of a plan. What follows from the change is summed up, and what does not is listed. */

const DUE = { expired: "expired", behind: "behind the store", suspended: "for a suspension" };

const DRIFT = {
  add: "drift: it was missing",
  remove: "drift: the policy does not give it",
  rename: "drift",
  change: "drift",
};

function thingOf({ kind, scope, user, role, permission, from }: TargetChange): string {
  if (from !== undefined) return `${from} → ${role}`;
  if (kind === "scope") return `the tenant ${scope}`;
  return [user, role === "" ? "no role" : role, permission].filter((part) => part !== undefined).join(": ");
}

function noteOf({ op, cause, due, takenOver, replaced, healed }: TargetChange): string {
  if (takenOver) return "the application's, and taken over";
  if (replaced) return "the same access is given otherwise";
  if (cause !== "drift") return "";
  return (due ? DUE[due] : DRIFT[op]) + (healed ? ", undone" : "");
}

export function targetChangeCells(change: TargetChange): Cell[] {
  const where = change.kind === "scope" ? "" : `(${change.scope})`;
  return [signOf(change.op, change.table), thingOf(change), where, ["dim", noteOf(change)]];
}

function summaryCells(alike: TargetChange[], { items }: Detail): Cell[] {
  const [first] = alike;
  if (!first) return [];
  const names = [...new Set(alike.map((it) => it.user ?? it.role ?? it.permission ?? it.scope))];
  const scopes = new Set(alike.map(({ scope }) => scope));
  const where = scopes.size > 1 ? `(${count(scopes.size, "scope")})` : `(${first.scope})`;
  return [
    signOf(first.op, first.table),
    `${count(alike.length, "row")}: ${some(names, items - 1)}`,
    where,
    ["dim", noteOf(first)],
  ];
}

function sectionOf({ name, changes }: TargetPlan, detail: Detail): PlanSection {
  const groups = [...groupBy(changes, (it) => keyOf(it.op, it.kind, it.table, noteOf(it))).values()];
  const isSummed = (alike: TargetChange[]) =>
    alike.length > (alike[0]?.cause === "policy" || alike[0]?.replaced ? detail.rows / 32 : detail.rows / 5);
  const rows = groups.flatMap((alike) =>
    isSummed(alike) ? [summaryCells(alike, detail)] : alike.map(targetChangeCells),
  );
  return { title: `Target ${name}`, rows, omitted: 0, isFolded: groups.some(isSummed) };
}

export function targetSections({ targets = [] }: Plan, detail: Detail): PlanSection[] {
  return targets.map((target) => sectionOf(target, detail));
}
