// A small service that protects a route with the library, and a table with row-level security.
import express from "express";
import { connect } from "grantline";
import { guards } from "grantline/express";
import pg from "pg";

const access = await connect({
  database: process.env.GRANTLINE_READ_URL,
  onError: (error) => console.error(error.message),
});
const pool = new pg.Pool({ connectionString: process.env.APPLICATION_URL });

// Stands in for your own sign-in. A real service must never take the user from a header that callers can set.
const userOf = (request) => request.get("x-user");
const { requirePermission } = guards(access, { user: userOf, scope: (request) => request.params.tenant });

const app = express();

app.get("/tenants/:tenant/me", requirePermission("account:read"), (request, response) => {
  response.json(access.claims(userOf(request), request.params.tenant));
});

// There is no check here and no WHERE clause: Postgres returns only the rows that the user may see.
app.get("/invoices", async (request, response) => {
  const client = await pool.connect();
  try {
    await client.query("begin");
    await client.query("select set_config('app.user_id', $1, true)", [userOf(request) ?? ""]);
    response.json((await client.query("select tenant, amount from invoices order by id")).rows);
  } finally {
    await client.query("rollback").finally(() => client.release());
  }
});

const server = app.listen(Number(process.env.PORT ?? 3000), "127.0.0.1", () => {
  console.log(`Listening on http://127.0.0.1:${server.address().port}`);
});
