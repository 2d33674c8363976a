import { Problem } from "./problems.ts";

interface Allowance {
  /** How many more the key may have in this minute. Throws if that is none. */
  left(key: string): number;
  /** Throws likewise. */
  charge(key: string): void;
}

const WINDOW = 60_000;
const MOST_KEYS = 50_000;
/** Keys beyond the most share this one, so a flood of them neither fills memory nor resets anyone's count. */
const OVERFLOW = "\0";

export function allowanceOf(perMinute: number, mostKeys = MOST_KEYS): Allowance {
  let used = new Map<string, number>();
  let endsAt = 0;
  function tallyOf(asked: string): [key: string, count: number] {
    const now = performance.now();
    if (now >= endsAt) [used, endsAt] = [new Map(), now + WINDOW];
    const key = used.has(asked) || used.size < mostKeys ? asked : OVERFLOW;
    const count = used.get(key) ?? 0;
    if (count < perMinute) return [key, count];
    const seconds = String(Math.ceil((endsAt - now) / 1000));
    throw new Problem("rate-limited", `Too many calls. Try again in ${seconds} s.`, { "retry-after": seconds });
  }
  return {
    left: (asked) => perMinute - tallyOf(asked)[1],
    charge(asked) {
      const [key, count] = tallyOf(asked);
      used.set(key, count + 1);
    },
  };
}
