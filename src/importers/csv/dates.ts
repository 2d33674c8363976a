import { parseInstant } from "../../policy/time.ts";

export type DateOrder = "dmy" | "mdy";

interface ReadDate {
  /** Absent if there is no expiry, or a problem. */
  instant?: number;
  problem?: string;
  hasNoZone?: boolean;
}

const NEVER = /^(|never|none|null|n\/a|-|\\N|infinity|permanent)$/i;
const TIME = /[T ,]+(\d{1,2}):(\d\d)(?::(\d\d)(\.\d+)?)? ?([ap]m)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$/i;
const MONTHS = "january february march april may june july august september october november december".split(" ");

const twoDigits = (number: number | string) => String(number).padStart(2, "0");

function dayOf(
  text: string,
  order: DateOrder | undefined,
): [year: string, month: number, day: number] | "ambiguous" | undefined {
  const parts = text
    .toLowerCase()
    .replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3")
    .split(/[\s,./-]+/)
    .filter(Boolean);
  const word = parts.find((part) => /^[a-z]{3,}$/.test(part));
  const [first = "", second = "", third = ""] = parts
    .filter((part) => part !== word)
    .map((part) => part.replace(/(?<=\d)(st|nd|rd|th)$/, ""));
  if (parts.length !== 3) return undefined;
  if (word) {
    const month = MONTHS.findIndex((name) => name.startsWith(word)) + 1;
    return first.length === 4
      ? [first, month, Number(second)]
      : [second.length === 2 ? `20${second}` : second, month, Number(first)];
  }
  if (first.length === 4) return [first, Number(second), Number(third)];
  const [a, b] = [Number(first), Number(second)];
  const sure = order ?? (third.length !== 4 ? undefined : a > 12 || a === b ? "dmy" : b > 12 ? "mdy" : undefined);
  const year = third.length === 2 ? `20${third}` : third;
  return sure === undefined ? "ambiguous" : sure === "dmy" ? [year, b, a] : [year, a, b];
}

/** An expiry as tables and spreadsheets write it. A day means its end, as in a policy. */
export function readDate(text: string, order?: DateOrder): ReadDate {
  if (NEVER.test(text)) return {};
  if (/^\d{5}(\.\d+)?$/.test(text)) return { problem: "is a spreadsheet's day number, not a date" };
  const [clock = "", hour = "0", minute = "00", second = "00", fraction = "", half, zone] =
    TIME.exec(text.slice(0, 100)) ?? [];
  const day = dayOf(text.slice(0, text.length - clock.length), order);
  if (day === "ambiguous")
    return { problem: "is an ambiguous date: it does not show which part is the day and which the month" };
  const date = day && `${day[0]}-${twoDigits(day[1])}-${twoDigits(day[2])}`;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const time = `${twoDigits(hours)}:${minute}:${second}`;
  // A spreadsheet writes a plain day with the time of midnight.
  const isDay = time === "00:00:00" && !zone;
  const offset = zone && /^[+-]/.test(zone) ? `${zone.slice(0, 3)}:${zone.slice(3).replace(":", "") || "00"}` : "Z";
  const instant = date && parseInstant(isDay ? date : `${date}T${time}${fraction}${offset}`);
  return typeof instant === "number" ? { instant, hasNoZone: !isDay && !zone } : { problem: "is not a date" };
}
