import type { Terms } from "./model.ts";

export const FOR_GOOD = Number.POSITIVE_INFINITY;

export const DAY = 86_400_000;
const UNITS = { d: DAY, h: 3_600_000, m: 60_000 };
const FIRST = Date.parse("0001-01-01T00:00:00Z");
const LAST = Date.parse("9999-12-31T23:59:59.999Z");
const INSTANT = /^(\d{4}-\d\d-\d\d)(?:[Tt ]((?:[01]\d|2[0-3]):[0-5]\d):([0-5]\d|60)(\.\d+)?([Zz]|[+-]\d\d:\d\d))?$/;

/** An RFC 3339 instant, or a date, which means the end of that day in UTC. */
export function parseInstant(text: string): number | undefined {
  const [, date, time, seconds, fraction = "", zone = ""] = INSTANT.exec(text.trim()) ?? [];
  if (!date) return undefined;
  const midnight = Date.parse(`${date}T00:00:00Z`);
  // Date.parse reads 30 February as a day in March.
  if (Number.isNaN(midnight) || !new Date(midnight).toISOString().startsWith(date)) return undefined;
  // The seconds are added apart, as Date.parse refuses the 60 of a leap second.
  const instant = time
    ? Date.parse(`${date}T${time}:00${fraction.slice(0, 4)}${zone.toUpperCase()}`) + Number(seconds) * 1000
    : midnight + DAY;
  return instant >= FIRST ? Math.min(instant, LAST) : undefined;
}

export function instantText(instant: number): string {
  return new Date(instant).toISOString();
}

export function toTheSecond(instant: string): string {
  return `${instant.slice(0, 19)}Z`;
}

/** An expiry as people write it: the last day where it ends at midnight UTC, otherwise the instant. */
export function expiryText(instant: number): string {
  return instant % DAY === 0 ? instantText(instant - DAY).slice(0, 10) : instantText(instant).replace(".000Z", "Z");
}

/** `30m`, `8h` or `7d` in milliseconds. */
export function parseDuration(text: string): number | undefined {
  const [, count, unit] = /^([1-9]\d{0,5})([mhd])$/.exec(text.trim()) ?? [];
  return count ? Number(count) * UNITS[unit as keyof typeof UNITS] : undefined;
}

export function durationText(duration: number): string {
  const [unit, size] = Object.entries(UNITS).find(([, size]) => duration % size === 0) ?? ["m", UNITS.m];
  return `${Math.ceil(duration / size)}${unit}`;
}

export function endOf(terms: Terms): number {
  return terms.expires === undefined ? FOR_GOOD : Date.parse(terms.expires);
}
