// The least that a server can do for an assignment: commit one row and one audit row. With "lock", behind one lock.
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import pg from "pg";

const [url, lock] = process.argv.slice(2);
const pool = new pg.Pool({ connectionString: url });
await pool.query(`create table if not exists bare_assignments (scope text, role text, user_id text, primary key (scope, role, user_id));
  create table if not exists bare_audit (seq bigserial primary key, entry json); truncate bare_assignments`);

const server = createServer(async (request, response) => {
  const [change] = (await json(request)).changes;
  const client = await pool.connect();
  await client.query("begin");
  if (lock) await client.query("select pg_advisory_xact_lock(1)");
  await client.query("insert into bare_assignments values ($1, $2, $3)", [change.scope, change.role, change.user]);
  await client.query("insert into bare_audit (entry) values ($1)", [change]);
  await client.query("commit");
  client.release();
  response.writeHead(200, { "content-type": "application/json" }).end('{"verdict":"applied"}');
}).listen(0, "127.0.0.1", () => console.log(`Listening on http://127.0.0.1:${server.address().port}`));
