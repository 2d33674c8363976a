import fc from "fast-check";
import { expect, test } from "vitest";
import { layersOf, withEntries } from "../src/util/layered-map.ts";

const LARGE = new Map(Array.from({ length: 400 }, (_, key) => [key, { key }]));
const viewOf = (map) => ({
  size: map.size,
  entries: [...map],
  keys: [...map.keys()],
  values: [...map.values()],
  found: [0, 399, 405, 999].map((key) => [map.has(key), map.get(key)]),
});

test("after any changes, a map reads just as a copy with those changes does", () => {
  const entries = fc.array(fc.tuple(fc.nat(410), fc.record({ value: fc.nat() })), { maxLength: 6 });
  const property = fc.property(fc.array(entries, { minLength: 15, maxLength: 15 }), (steps) => {
    let [map, copy] = [LARGE, LARGE];
    for (const step of steps) {
      [map, copy] = [withEntries(map, step), new Map([...copy, ...step])];
      expect(viewOf(map)).toEqual(viewOf(copy));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 5 });
});

test("a small change to a large map does not copy it", () => {
  expect(layersOf(withEntries(LARGE, [[1, {}]])).base).toBe(LARGE);
});
