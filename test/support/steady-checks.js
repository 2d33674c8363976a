// Checks that never let up, as an application makes them while its store is upgraded.
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";

export const CAN = "select grantline.can('bob', 'users:read', 'acme') as allowed";
export const SCOPES_WHERE = "select 'acme' in (select grantline.scopes_where('bob', 'users:read')) as allowed";

/**
 * Repeats each statement on a connection of its own, with `pause` milliseconds between. Gives the function that stops
 * them, which tells the distinct answers and errors, and the longest check in milliseconds.
 */
export async function startChecks(url, statements, pause = 0) {
  const answers = new Set();
  let [isStopped, longest] = [false, 0];
  async function repeat(client, statement) {
    while (!isStopped) {
      const startedAt = performance.now();
      answers.add(await client.query(statement).then(({ rows }) => rows[0].allowed, String));
      longest = Math.max(longest, performance.now() - startedAt);
      if (pause > 0) await sleep(pause);
    }
    await client.end();
  }
  const loops = [];
  for (const statement of statements) {
    const client = new pg.Client(url).on("error", () => {});
    await client.connect();
    loops.push(repeat(client, statement));
  }
  return async () => {
    isStopped = true;
    await Promise.all(loops);
    return { answers: [...answers], longest };
  };
}
