import { ROOT } from "../policy/scope.ts";
import { expiryText, toTheSecond } from "../policy/time.ts";
import { changedFields, without } from "../policy/values.ts";
import type { Change } from "../schemas/plan.ts";
import { count, some } from "../util/words.ts";
import type { Cell, Tone } from "./style.ts";

/** One change in words. */

const SIGNS: Record<Change["op"], [Tone, string]> = {
  add: ["green", "+"],
  remove: ["red", "-"],
  change: ["yellow", "~"],
  rename: ["cyan", ">"],
};
const LABELS: Partial<Record<Change["kind"], string>> = { membership: "member", defaultRole: "default role" };
/** What a plan does not repeat when the whole thing comes or goes. */
const PROSE = ["description", "title", "name", "email", "implicit"];

export function signOf(op: Change["op"], text: string): Cell {
  const [tone, sign] = SIGNS[op];
  return [tone, `${sign} ${text}`];
}

export function labelOf({ op, kind }: Pick<Change, "op" | "kind">): Cell {
  return signOf(op, LABELS[kind] ?? kind);
}

/** With `isWhole`, the thing comes or goes as a whole, and a part of a mapping is known by its table. */
function valueText(field: string, value: unknown, most: number, isWhole = false): string {
  if (Array.isArray(value)) return `[${some(value, most)}]`;
  if (value instanceof Object && "table" in value && most < Number.POSITIVE_INFINITY && isWhole)
    return String(value.table);
  if (field === "expires" && typeof value === "string") return expiryText(Date.parse(value));
  return typeof value === "string" && /^\S+$/.test(value) ? value : (JSON.stringify(value) ?? "none");
}

function fieldText(field: string, { op, before = {}, after = {} }: Change, most: number): string {
  const [old, value]: unknown[] = [Reflect.get(before, field), Reflect.get(after, field)];
  if (op !== "change")
    return (old ?? value) === true ? field : `${field} ${valueText(field, old ?? value, most, true)}`;
  if (!Array.isArray(old ?? value)) return `${field} ${valueText(field, old, most)} → ${valueText(field, value, most)}`;
  const [had, has] = [old, value] as (string[] | undefined)[];
  return `${field} ${some([...without(has, had).map((item) => `+${item}`), ...without(had, has).map((item) => `-${item}`)], most)}`;
}

function writerText({ databaseRole, application, actor, at }: NonNullable<Change["writtenBy"]>): string {
  const who = actor === undefined ? databaseRole : `${actor} as ${databaseRole}`;
  return `written by ${who}${application ? ` from ${application}` : ""} at ${toTheSecond(at)}`;
}

function detailsOf(change: Change, most: number): string {
  const { op, before, after, holders, indirect, unmanaged, effect, writtenBy } = change;
  const fields = changedFields(before, after).filter((field) => op === "change" || !PROSE.includes(field));
  const details = fields.map((field) => fieldText(field, change, most));
  if (change.takenOver)
    details.push(
      change.kind === "scope" ? "takes over an existing tenant, made at run time" : "taken over from run time",
    );
  else if (op === "change" && fields.length === 0 && change.cause !== "drift")
    details.push("names a role of another scope now");
  if (change.owner) details.push("run-time row");
  if (indirect && change.kind === "role") details.push("through a role that it includes");
  if (unmanaged) details.push("written outside the policy, and kept from now on");
  if (holders !== undefined) details.push(count(holders, change.kind === "group" ? "member" : "holder"));
  if (effect?.gave.length) details.push(`gave ${some(effect.gave, most)}`);
  if (effect?.took.length) details.push(`took ${some(effect.took, most)}`);
  if (effect && effect.people !== 1)
    details.push(effect.people > 0 ? count(effect.people, "person", "people") : "no effect on access");
  if (writtenBy) details.push(writerText(writtenBy));
  return details.join("; ");
}

/** The kind, the thing, where it is, and what about it changes. Lists are cut after `most` items. */
export function changeCells(change: Change, most: number): Cell[] {
  const { kind, scope, name, role, group, user, memberGroup, from } = change;
  const [thing = scope, within] =
    kind === "membership"
      ? [user ?? `group ${memberGroup}`, group]
      : kind === "assignment" || kind === "elevation"
        ? [user ?? `group ${group}`, role]
        : [name ?? role ?? group ?? user];
  const where =
    kind === "scope" || (kind === "suspension" && scope === ROOT)
      ? ""
      : within === undefined
        ? `(${scope})`
        : `${within} (${scope})`;
  return [labelOf(change), from === undefined ? thing : `${from} → ${thing}`, where, detailsOf(change, most)];
}
