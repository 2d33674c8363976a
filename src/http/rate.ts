import { Problem } from "./problems.ts";

interface Allowance {
  /** Throws when the key has had its share of this minute. Gives a function that takes the charge back. */
  charge(key: string): () => void;
}

const WINDOW = 60_000;
const MOST_KEYS = 50_000;
/** Keys beyond the most share this one, so a flood of them neither fills memory nor resets anyone's count. */
const OVERFLOW = "\0";

export function allowanceOf(perMinute: number, mostKeys = MOST_KEYS): Allowance {
  let used = new Map<string, { count: number }>();
  let endsAt = 0;
  return {
    charge(asked) {
      const now = performance.now();
      if (now >= endsAt) [used, endsAt] = [new Map(), now + WINDOW];
      const key = used.has(asked) || used.size < mostKeys ? asked : OVERFLOW;
      const tally = used.get(key) ?? { count: 0 };
      if (tally.count >= perMinute) {
        const seconds = String(Math.ceil((endsAt - now) / 1000));
        throw new Problem("rate-limited", `Too many calls. Try again in ${seconds} s.`, { "retry-after": seconds });
      }
      tally.count++;
      used.set(key, tally);
      return () => void tally.count--;
    },
  };
}
