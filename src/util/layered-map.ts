/**
 * A server makes a new policy for each write, which differs from the last in a scope or two. Copying a map of thousands of
 * scopes would cost more than the write. So the new map keeps the few changed entries in a layer above the old one.
 */

/** Below this size a copy is quick, and a plain map is quicker to read. */
const SMALL = 200;

const NO_LAYER: ReadonlyMap<never, never> = new Map<never, never>();

export class LayeredMap<K, V> implements ReadonlyMap<K, V> {
  readonly base: ReadonlyMap<K, V>;
  readonly changed: ReadonlyMap<K, V>;
  readonly size: number;

  constructor(base: ReadonlyMap<K, V>, changed: ReadonlyMap<K, V>) {
    this.base = base;
    this.changed = changed;
    this.size = base.size + [...changed.keys()].filter((key) => !base.has(key)).length;
  }

  get(key: K): V | undefined {
    return this.changed.get(key) ?? this.base.get(key);
  }

  has(key: K): boolean {
    return this.changed.has(key) || this.base.has(key);
  }

  /** In the order that a copy would have them. */
  *entries(): MapIterator<[K, V]> {
    for (const [key, value] of this.base) yield [key, this.changed.get(key) ?? value];
    for (const entry of this.changed) if (!this.base.has(entry[0])) yield entry;
  }

  *keys(): MapIterator<K> {
    for (const [key] of this) yield key;
  }

  *values(): MapIterator<V> {
    for (const [, value] of this) yield value;
  }

  forEach(visit: (value: V, key: K, map: ReadonlyMap<K, V>) => void): void {
    for (const [key, value] of this) visit(value, key, this);
  }

  [Symbol.iterator](): MapIterator<[K, V]> {
    return this.entries();
  }
}

/** What is worked out from `base` can be remembered for all the maps above it. A plain map is its own base. */
export function layersOf<K, V>(map: ReadonlyMap<K, V>): { base: ReadonlyMap<K, V>; changed: ReadonlyMap<K, V> } {
  return map instanceof LayeredMap ? map : { base: map, changed: NO_LAYER };
}

function copyWith<K, V>(map: ReadonlyMap<K, V>, entries: Iterable<[K, V]>): Map<K, V> {
  const copy = new Map(map);
  for (const [key, value] of entries) copy.set(key, value);
  return copy;
}

/** The map with these entries set. Neither it nor the result may be changed afterwards. */
export function withEntries<K, V extends object>(map: ReadonlyMap<K, V>, entries: Iterable<[K, V]>): ReadonlyMap<K, V> {
  const { base, changed } = layersOf(map);
  const layer = copyWith(changed, entries);
  // At about the square root, copying the layer for each write costs as much as copying the whole now and then.
  return base.size < SMALL || layer.size ** 2 > 2 * base.size ? copyWith(base, layer) : new LayeredMap(base, layer);
}
