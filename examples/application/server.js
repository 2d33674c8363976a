// A small service that protects a route with the library and a table with row-level security, and whose customers
// sign up and invite colleagues through the API.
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

/** All or none. With an actor, Grantline judges that user too, so no check is written here. */
async function change(response, body, actor) {
  const reply = await fetch(`${process.env.GRANTLINE_URL}/v1/changes`, {
    method: "POST",
    headers: {
      authorization: `Bearer ${process.env.GRANTLINE_TOKEN}`,
      ...(actor && { "grantline-actor": encodeURIComponent(actor) }),
    },
    body: JSON.stringify(body),
  });
  const { verdict, error, message } = await reply.json();
  // A reply to the application itself may name whatever the application can read.
  response.status(reply.status).json({ verdict, error, message: actor && message });
}

const newcomer = (scope, user, role) => [
  { op: "add", kind: "user", scope, user },
  { op: "add", kind: "assignment", scope, user, role },
];

const signedIn = (request, response, next) => (userOf(request) ? next() : response.sendStatus(401));

const app = express().use(express.json());

app.post("/sign-up", signedIn, (request, response) => {
  const scope = request.body?.tenant;
  // With a slash it would be a unit inside somebody else's tenant.
  if (typeof scope !== "string" || !/^[a-z][a-z0-9-]{1,39}$/.test(scope))
    return response.status(400).json({ error: "invalid" });
  const changes = [{ op: "add", kind: "scope", scope }, ...newcomer(scope, userOf(request), "admin")];
  return change(response, { reason: "Sign-up", changes });
});

app.post("/tenants/:tenant/invitations", signedIn, (request, response) => {
  const { user, role } = request.body ?? {};
  return change(
    response,
    { reason: "Invitation", changes: newcomer(request.params.tenant, user, role) },
    userOf(request),
  );
});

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
