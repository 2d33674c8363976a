// Statements that travel together have their values written into the text. Whatever a value holds, it must stay a value.
import fc from "fast-check";
import { sql } from "kysely";
import { expect, test } from "vitest";
import { sendTogether } from "../../src/store/transactions/statements.ts";
import { embeddedStore, observed, serverStore } from "../support/stores.js";

const PIECES = [
  "'",
  "''",
  "\\",
  "\\'",
  '"',
  "$1",
  "$$",
  "--",
  "/*",
  ";",
  "\n",
  "{",
  "}",
  ",",
  "NULL",
  " ",
  "é",
  "😀",
  "a",
];
const texts = fc.array(fc.constantFrom(...PIECES), { maxLength: 8 }).map((pieces) => pieces.join(""));

test.for([
  ["a server", serverStore, "on"],
  ["a server with old-style strings", serverStore, "off"],
  ["the embedded database", embeddedStore, "on"],
])("any text, and any list of texts, comes back from %s as it was sent", async ([, open, conforming]) => {
  const { database } = await open();
  const property = fc.asyncProperty(texts, fc.array(fc.option(texts), { maxLength: 4 }), (text, list) =>
    database.connections.connection().execute(async (db) => {
      await sql.raw(`set standard_conforming_strings = ${conforming}`).execute(db);
      const query = sql`select json_build_array(${text}::text, ${list}::text[])::text as found`;
      const [{ found }] = await sendTogether(db, [sql`begin`, query, sql`commit`]);
      expect(JSON.parse(found)).toEqual([text, list]);
    }),
  );
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

test("a NUL character is refused, and cuts no statement short", async () => {
  const { database } = await serverStore();
  await expect(sendTogether(database.connections, [sql`select ${"a\0b"}::text`])).rejects.toThrow(/0x00/);
});

test("small statements share a round trip, and a large one goes alone", async () => {
  let trips = 0;
  const { database } = observed(await serverStore(), () => trips++);
  const lengthOf = (text) => sql`select length(${text}::text)`;
  await sendTogether(database.connections, ["a", "b", "c".repeat(2_000_000), "d", "e"].map(lengthOf));
  expect(trips).toBe(3);
});
