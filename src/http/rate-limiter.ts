import { Problem } from "./problems.ts";

interface RateLimiter {
  /** How many more uses the key has in this minute. Throws a 429 if it has none. */
  left(key: string): number;
  /** Counts one use. Throws a 429 if none was left. */
  charge(key: string): void;
  /** Counts one use, and says whether one was left. It does not throw. */
  take(key: string): boolean;
  /** Takes an amount, or as much of it as is left, and says how much that was. */
  spend(key: string, amount: number): number;
}

const WINDOW = 60_000;
const MOST_KEYS = 50_000;
/**
 * Once `mostKeys` keys are counted, new ones share this key. So a flood of keys neither fills memory nor resets
 * anyone's count.
 */
const OVERFLOW = "\0";

export function createRateLimiter(perMinute: number, mostKeys = MOST_KEYS): RateLimiter {
  let used = new Map<string, number>();
  let endsAt = 0;
  function findCounter(asked: string): [key: string, count: number] {
    const now = performance.now();
    if (now >= endsAt) [used, endsAt] = [new Map(), now + WINDOW];
    const key = used.has(asked) || used.size < mostKeys ? asked : OVERFLOW;
    return [key, used.get(key) ?? 0];
  }

  function tooMany(): Problem {
    const seconds = String(Math.ceil((endsAt - performance.now()) / 1000));
    return new Problem("rate-limited", `Too many calls. Try again in ${seconds} s.`, { "retry-after": seconds });
  }

  function spend(asked: string, amount: number): number {
    const [key, before] = findCounter(asked);
    const after = Math.min(before + amount, perMinute);
    used.set(key, after);
    return after - before;
  }

  const take = (asked: string) => spend(asked, 1) > 0;

  return {
    take,
    spend,
    left(asked) {
      const left = perMinute - findCounter(asked)[1];
      if (left <= 0) throw tooMany();
      return left;
    },
    charge(asked) {
      if (!take(asked)) throw tooMany();
    },
  };
}
