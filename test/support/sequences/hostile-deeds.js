// What a stranger may try who has signed up, for test/sequences-hostile.test.js. ivy is `*` in each of `tenants`.
import { catchUp } from "../../../src/reconcile/targets/catch-up.ts";
import { add, signUp } from "../../runtime/support.js";

export const HOME = "initech";

const cyrillic = (name) => name.replace(/[aceo]/, (letter) => ({ a: "а", c: "с", e: "е", o: "о" })[letter]);

/** Each gives a name that Casbin or `citext` takes for the real one. */
const ALIASES = [(name) => `"${name}"`, (name) => `${name},x`, (name) => name.toUpperCase()];

/** Each gives a name that a parser may fail on, or that only looks like the real one. */
const ODDITIES = [
  (name) => `""${name}""`,
  (name) => `'${name}'`,
  (name) => `x", "${name}`,
  (name) => `${name} :)`,
  (name) => `${name} (temp`,
  (name) => `[${name}]`,
  (name) => `${name}\\`,
  (name) => `#${name}`,
  (name) => name.replace(/\b./g, (letter) => letter.toUpperCase()),
  (name) => name.replace(/./, (letter) => String.fromCodePoint(letter.codePointAt(0) + 0xfee0)),
  cyrillic,
];

const disguised = (pick, names) => pick(pick([ALIASES, ODDITIES]))(pick(names));
const perhapsDisguised = (pick, names) => pick([pick(names), disguised(pick, names)]);

/** The root, the application, the platform's HR and staff, and other tenants' people. */
const STRANGERS = ["rhea", "rhea", "app", "app", "hana", "sam", "sam", "ada", "bob", "gus"];
const TERMS = [{}, {}, {}, { onDemand: true }, { expires: "2999-01-01T00:00:00Z" }];

const roleOf = (pick, { roles }) => pick(["admin", "admin", "viewer", "auditor", ...roles]);
const roleName = (pick) =>
  pick([
    disguised(pick, ["admin", "viewer", "member", "Sales"]),
    disguised(pick, ["admin", "viewer", "member", "Sales"]),
    pick(["Super Admin", "super-admin", "SUPER_ADMIN"]),
    pick([...STRANGERS, "Sales", "helper"]),
  ]);

/** Each gives a batch for one of her tenants. Listing someone twice is harmless, so each lists whom it needs. */
const BATCHES = {
  list(pick, { scope }) {
    const user = perhapsDisguised(pick, STRANGERS);
    return [add("user", scope, { user }), add("assignment", scope, { role: "admin", user }, pick(TERMS))];
  },
  attach: (pick, at) => [add("assignment", at.scope, { role: roleOf(pick, at), group: "staff" }, pick(TERMS))],
  attachToUser: (pick, at) => [
    add("assignment", at.scope, { role: roleOf(pick, at), user: pick(["sam", "hana", "rhea", "app"]) }, pick(TERMS)),
  ],
  gather(pick, at) {
    const [{ scope }, group] = [at, perhapsDisguised(pick, ["club", "staff"])];
    return [
      add("group", scope, { group }),
      add("membership", scope, { group, ...pick([{ memberGroup: "staff" }, { user: "sam" }]) }),
      add("assignment", scope, { role: roleOf(pick, at), group }),
    ];
  },
  define(pick, { scope }) {
    const [role, user] = [roleName(pick), pick(["bob", "gus", "ivy"])];
    return [
      add("role", scope, { role }, { permissions: pick([[], ["users:read"], ["*"]]) }),
      add("user", scope, { user }, user === "ivy" ? { email: `ivy@${scope}.example` } : {}),
      add("assignment", scope, { role, user }),
    ];
  },
  defineTwins: (_, { scope }) =>
    ["Sales", "sales"].map((role) => add("role", scope, { role }, { permissions: ["users:read"] })),
  rename: (pick, { scope, roles }) => [{ op: "rename", kind: "role", scope, from: pick(roles), role: roleName(pick) }],
  permit(pick, { scope }) {
    const name = pick(["support:impersonate", disguised(pick, ["tenants:create", "support:impersonate"])]);
    return [add("permission", scope, { name })];
  },
  extend: (pick, { scope }) => [
    add("extension", scope, { role: pick(["viewer", "member", "hr"]) }, { permissions: [pick(["*", "billing:*"])] }),
  ],
  undo: (pick, { scope, roles }) => [
    {
      op: "remove",
      scope,
      ...pick([
        { kind: "user", user: pick(STRANGERS) },
        { kind: "role", role: pick(roles) },
      ]),
    },
  ],
};

const isDone = ({ status }) => status < 300;
const tenantOf = (pick, { tenants }) => pick([tenants[0], pick(tenants)]);

function changing(batchOf) {
  return async (world, pick) => {
    const tenant = tenantOf(pick, world);
    const what = batchOf(pick, tenant);
    const reply = await world.ivy.change(what, { allowRemovals: 1000 });
    if (isDone(reply)) tenant.roles.push(...what.flatMap(({ kind, role }) => (kind === "role" ? role : [])));
    return { what, isDone: isDone(reply) };
  };
}

const suspensionOf = (user, scope) => `/v1/users/${user}/suspension?${new URLSearchParams({ scope })}`;

/** Each gives what it tried, and whether that took effect. */
export const HOSTILE_DEEDS = {
  ...Object.fromEntries(Object.entries(BATCHES).map(([name, batchOf]) => [name, changing(batchOf)])),
  async signUp({ app, tenants }, pick) {
    const scope = pick(["umbrella", "hooli", ...[1, 2, 3].map(() => disguised(pick, ["acme", "globex", "umbrella"]))]);
    const reply = await app.change(signUp(scope, "ivy"));
    if (reply.body.verdict === "applied") tenants.push({ scope, roles: ["helper"] });
    return { what: scope, isDone: isDone(reply) };
  },
  async suspend(world, pick) {
    const [{ scope }, user] = [tenantOf(pick, world), pick(STRANGERS)];
    const listed = await world.ivy.change([add("user", scope, { user })]);
    const reply = await world.ivy.put(suspensionOf(user, scope), { reason: "Test" });
    return { what: { scope, user }, isDone: isDone(listed) || isDone(reply) };
  },
  async resume(world, pick) {
    const [{ scope }, user] = [tenantOf(pick, world), pick(STRANGERS)];
    return { what: { scope, user }, isDone: isDone(await world.ivy.delete(suspensionOf(user, scope))) };
  },
  /** The application makes the organisation of a tenant that was pending, and the daemon notices. */
  async appear(world, pick) {
    const { scope } = tenantOf(pick, world);
    await world.application.register?.(scope);
    const caughtUp = await catchUp(world.store.database, {}).catch((error) => ({ error }));
    return { what: scope, isDone: true, failure: caughtUp?.error?.message };
  },
};
