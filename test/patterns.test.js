import fc from "fast-check";
import { expect, test } from "vitest";
import { flatEntries, namesCoveredBy, patternCovers, reachCovers, reachOf } from "../src/policy/patterns.ts";

// Patterns are looked up in indexes. These hold the indexes to trying every pattern on every name.

const text = (minLength) => fc.string({ unit: fc.constantFrom("a", "b", ":", "😀"), minLength, maxLength: 4 });
const pattern = fc.tuple(text(0), text(0)).map((ends) => ends.join("*"));
const names = fc.uniqueArray(text(1), { maxLength: 60, size: "max" });
const patterns = fc.uniqueArray(pattern, { maxLength: 60, size: "max" });
const holds = (...property) => fc.assert(fc.property(...property), { seed: 1, numRuns: 300 });

test("many patterns cover what one of them covers", () =>
  holds(patterns, fc.oneof(text(1), pattern), (all, entry) => {
    expect(reachCovers(reachOf(all), entry)).toBe(all.some((one) => patternCovers(one, entry)));
  }));

test("the flat entries are those that no other pattern covers", () =>
  holds(patterns, names, (all, listed) => {
    const left = [...all, ...listed].filter((entry) => !all.some((one) => one !== entry && patternCovers(one, entry)));
    expect(flatEntries(reachOf([...all, ...listed]))).toEqual(left.sort());
  }));

test("a pattern finds each name of a catalog that it covers", () =>
  holds(pattern, names, (one, catalog) => {
    const found = [...namesCoveredBy(one, new Map(catalog.map((name) => [name, {}])))];
    expect(found.sort()).toEqual(catalog.filter((name) => patternCovers(one, name)).sort());
  }));
