interface MapLike<K, V> {
  get(key: K): V | undefined;
  set(key: K, value: V): unknown;
}

/** The value at `key`, made and put there if it is missing. */
export function entryOf<K, V>(map: MapLike<K, V>, key: K, make: () => NoInfer<V>): V {
  let value = map.get(key);
  if (value === undefined) {
    value = make();
    map.set(key, value);
  }
  return value;
}

export function pushTo<K, V>(map: Map<K, V[]>, key: K, item: V): void {
  const list = map.get(key);
  if (!list) map.set(key, [item]);
  // A push makes room for 16 more, which is most of the size of a million short lists.
  else if (list.length < 4) map.set(key, list.concat([item]));
  else list.push(item);
}

export function groupBy<K, V>(items: Iterable<V>, keyFor: (item: V) => K): Map<K, V[]> {
  const groups = new Map<K, V[]>();
  for (const item of items) pushTo(groups, keyFor(item), item);
  return groups;
}

interface Memo<R> {
  result: R | undefined;
  next: Map<unknown, Memo<R>> | undefined;
}

/**
 * Remembers a pure function of an immutable object and some keys, for as long as the object lives.
 * A key that is itself an object is kept alive that long too.
 */
export function memoized<O extends object, A extends unknown[], R extends NonNullable<unknown>>(
  compute: (owner: O, ...names: A) => R,
): (owner: O, ...names: A) => R {
  const roots = new WeakMap<O, Memo<R>>();
  const blank = (): Memo<R> => ({ result: undefined, next: undefined });
  return (owner, ...names) => {
    // A map for each name in turn: joining them into one key would cost more than most lookups save.
    let memo = entryOf(roots, owner, blank);
    for (const name of names) {
      memo.next ??= new Map();
      memo = entryOf(memo.next, name, blank);
    }
    memo.result ??= compute(owner, ...names);
    return memo.result;
  };
}

/** `start` and all that `next` leads to, nearest first. Cycles and diamonds are walked once. */
export function reachable<T>(start: Iterable<T>, next: (item: T) => Iterable<T>): Set<T> {
  const found = new Set(start);
  for (const item of found) for (const other of next(item)) found.add(other);
  return found;
}

const CHARACTERS_OF_A_BATCH = 4 * 2 ** 20;

/** A batch is large enough to hide the round trip, and small enough to keep memory flat and hold up no other call. */
export function* batchesOf<T>(items: Iterable<T>, size = 5000): Generator<T[]> {
  let batch: T[] = [];
  let characters = 0;
  for (const item of items) {
    if (typeof item === "string") characters += item.length;
    if (batch.push(item) < size && characters < CHARACTERS_OF_A_BATCH) continue;
    yield batch;
    [batch, characters] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}

/** The index of the last number in a sorted list that is at most `limit`, or -1. */
export function lastIndexUpTo(sorted: readonly number[], limit: number): number {
  let [low, high] = [-1, sorted.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if ((sorted[middle] ?? 0) <= limit) low = middle;
    else high = middle - 1;
  }
  return low;
}
