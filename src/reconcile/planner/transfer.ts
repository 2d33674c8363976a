import { deserialize, serialize } from "node:v8";
import { BARE } from "../../policy/model.ts";
import { LayeredMap } from "../../util/layered-map.ts";

/**
 * Copies plain data to another thread, a small piece at a time. Both threads number the objects alike. So what is one
 * object here is one there, and a reply that holds an object of the question gets the asker's own back.
 */

const VALUES_IN_A_PIECE = 10_000;
const KINDS = [Object, Array, Map, Set] as const;

/** The objects that both threads have, by their numbers. */
export type SharedObjects = object[];

export const nothingKnown = (): SharedObjects => [BARE];

/** The kinds of the objects that are new in it, and then triples of an object's number, a key and a value. */
type Piece = [kinds: number[], entries: unknown[]];

function kindOf(value: object): number {
  if (value instanceof LayeredMap) return KINDS.indexOf(Map);
  const kind = KINDS.findIndex(({ prototype }) => prototype === (Object.getPrototypeOf(value) ?? Object.prototype));
  if (kind < 0) throw new Error(`A ${value.constructor.name} cannot be copied to another thread`);
  return kind;
}

function entriesOf(value: object): Iterable<[unknown, unknown]> {
  const isCollection = value instanceof Map || value instanceof LayeredMap || value instanceof Set;
  return isCollection || Array.isArray(value) ? value.entries() : Object.entries(value);
}

/** An object is written as its number, in a bigint, which plain data has no other use for. */
export function* pack(root: object, known: SharedObjects): Generator<Uint8Array> {
  const numbers = new Map(known.map((value, number) => [value, number]));
  let [kinds, entries]: Piece = [[], []];
  function written(value: unknown): unknown {
    if (typeof value !== "object" || value === null) return value;
    let number = numbers.get(value);
    if (number === undefined) {
      kinds.push(kindOf(value));
      number = known.push(value) - 1;
      numbers.set(value, number);
    }
    return BigInt(number);
  }

  for (let number = Number(written(root)); number < known.length; number++) {
    for (const [key, value] of entriesOf(known[number] ?? BARE)) {
      if (entries.push(number, written(key), written(value)) < 3 * VALUES_IN_A_PIECE) continue;
      yield serialize([kinds, entries]);
      [kinds, entries] = [[], []];
    }
  }
  yield serialize([kinds, entries]);
}

function put(target: unknown, key: unknown, value: unknown): void {
  if (target instanceof Map) target.set(key, value);
  else if (target instanceof Set) target.add(value);
  else if (key === "__proto__") Object.defineProperty(target, key, { value, enumerable: true });
  else (target as Record<string, unknown>)[key as string] = value;
}

/** Takes the pieces in order. The root is the first object that they add to `known`. */
export function unpack(piece: Uint8Array, known: SharedObjects): void {
  const [kinds, entries]: Piece = deserialize(piece);
  const read = (value: unknown) => (typeof value === "bigint" ? known[Number(value)] : value);
  for (const kind of kinds) known.push(Reflect.construct(KINDS[kind] ?? Object, []));
  for (let at = 0; at < entries.length; at += 3)
    put(known[entries[at] as number], read(entries[at + 1]), read(entries[at + 2]));
}
