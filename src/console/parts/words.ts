import type { RequestedAccess } from "../../policy/requests.ts";
import { DAY, instantText, parseDuration, toTheSecond } from "../../policy/time.ts";
import { serverNow } from "../api/calls.ts";
import type { Change } from "../api/types.ts";

export const scopeText = (scope: string) => (scope === "/" ? "Platform" : scope);

const UNITS = { m: "minute", h: "hour", d: "day" };

/** `30d` is "30 days". */
export function lengthText(duration: string): string {
  const amount = Number.parseInt(duration, 10);
  return `${amount} ${UNITS[duration.at(-1) as keyof typeof UNITS]}${amount === 1 ? "" : "s"}`;
}

export function instantAfter(duration: string): string {
  return toTheSecond(instantText(serverNow() + (parseDuration(duration) ?? 0)));
}

export const endsSoon = (instant: string | undefined) =>
  instant !== undefined && Date.parse(instant) - serverNow() < 7 * DAY;

export function dateText(instant: string): string {
  const date = new Date(instant);
  const two = (number: number) => String(number).padStart(2, "0");
  return `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())} ${two(date.getHours())}:${two(date.getMinutes())}`;
}

/** "in 3 days", or "5 minutes ago". */
export function distanceText(instant: string): string {
  const minutes = Math.round((Date.parse(instant) - serverNow()) / 60_000);
  const size = Math.abs(minutes);
  if (size < 1) return "just now";
  const length = lengthText(
    size < 60 ? `${size}m` : size < 48 * 60 ? `${Math.round(size / 60)}h` : `${Math.round(size / 1440)}d`,
  );
  return minutes > 0 ? `in ${length}` : `${length} ago`;
}

export function requestText({ user, role, group, remove }: RequestedAccess): string {
  if (role !== undefined) return remove ? `Take ${role} from ${user}` : `Give ${role} to ${user}`;
  return remove ? `Remove ${user} from ${group}` : `Add ${user} to ${group}`;
}

const VERBS = { add: "Add", change: "Change", remove: "Remove", rename: "Rename" };
const NOUNS: Partial<Record<Change["kind"], string>> = {
  extension: "extension of",
  defaultRole: "default role",
  governance: "governance of",
};

/** As an order, which suits what is planned, what was done and what was refused alike. */
export function changeText({ op, kind, scope, name, role, group, user, memberGroup, from }: Change): string {
  const remove = op === "remove";
  if (kind === "suspension") return `${remove ? "Resume" : "Suspend"} ${user}`;
  if (kind === "elevation") return `Turn ${role} ${remove ? "off" : "on"} for ${user}`;
  if (kind === "assignment" || kind === "membership") {
    const holder = user ?? `the group ${memberGroup ?? group}`;
    if (op === "change") return `Change the terms of ${role ?? group} for ${holder}`;
    return requestText({ scope, user: holder, role, group, remove: remove || undefined });
  }
  const thing = name ?? role ?? group ?? user ?? scope;
  return `${VERBS[op]} the ${NOUNS[kind] ?? kind} ${from === undefined ? thing : `${from} to ${thing}`}`;
}
