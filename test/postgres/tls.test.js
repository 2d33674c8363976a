// A server with TLS and a private CA. Its certificate is for localhost, and not for 127.0.0.1.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { grantline } from "../support/cli.js";
import { fakeGitHub } from "../support/github/fake.js";
import { runAction } from "../support/github/runner.js";
import { scratchFolder } from "../support/policies.js";
import { PASSWORD, query, startPostgres } from "../support/postgres.js";
import { sharedServer } from "../support/stores.js";

const folder = scratchFolder();
const path = (name) => join(folder, name);
const [CA, OTHER_CA] = [path("ca.pem"), path("other.pem")];
const ACCESS = `hostssl all secure all md5
hostssl all certified all md5 clientcert=verify-ca
hostnossl all plain all md5
host all postgres all md5
`;
let server;

function certify(name, subject, issuer) {
  const signing = issuer
    ? `-CA ${issuer}.pem -CAkey ${issuer}.key -addext basicConstraints=CA:FALSE -addext subjectAltName=DNS:${subject}`
    : "";
  const line = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 90 -subj /CN=${subject} -keyout ${name}.key -out ${name}.pem ${signing}`;
  execFileSync("openssl", line.trim().split(" "), { cwd: folder, stdio: "pipe" });
}

beforeAll(async () => {
  certify("ca", "ours");
  certify("other", "theirs");
  certify("server", "localhost", "ca");
  certify("client", "certified", "ca");
  const [crt, key, ca] = ["server.pem", "server.key", "ca.pem"].map((name) => readFileSync(path(name)));
  const files = { "server.crt": crt, "server.key": key, "ca.crt": ca, "pg_hba.conf": ACCESS };
  server = await startPostgres({ settings: ["ssl=on", "ssl_ca_file=ca.crt"], files });
  for (const role of ["secure", "certified", "plain"])
    await query(server.url, `create role ${role} superuser login password '${PASSWORD}'`);
});
afterAll(() => server.stop());

const urlOf = (search, parts) => Object.assign(new URL(server.url), { hostname: "localhost", search }, parts).href;
const BY_ADDRESS = { hostname: "127.0.0.1" };

/** Whether the connection was encrypted, or else the error. */
async function connecting(url, env) {
  const statement = "select ssl from pg_stat_ssl where pid = pg_backend_pid()";
  const { json, stderr } = await grantline(["sql", statement, "--database", url, "--format", "json"], { env });
  expect(stderr).toMatch(/^(error: .*\n)?$/);
  expect(stderr).not.toContain(PASSWORD);
  return json?.[0].ssl ?? stderr;
}

const UNTRUSTED = expect.stringMatching(/not from a CA that is trusted.*sslrootcert=FILE/);

test.for([
  ["", {}, {}, true],
  ["", { username: "secure" }, {}, true],
  ["", { username: "plain" }, {}, false],
  ["", { username: "secure", password: "wrong" }, {}, expect.stringMatching(/password .* is wrong/)],
  ["", {}, { PGSSLROOTCERT: OTHER_CA }, UNTRUSTED],
  ["", {}, { PGSSLMODE: "disable" }, false],
  ["sslmode=disable", { username: "secure" }, {}, expect.stringMatching(/in plain text.*sslmode=verify-full/)],
  ["sslmode=require", {}, {}, UNTRUSTED],
  ["sslmode=require&uselibpqcompat=true", {}, {}, true],
  ["sslmode=require", {}, { PGSSLROOTCERT: CA }, true],
  ["sslmode=require&sslrootcert=CA", BY_ADDRESS, {}, expect.stringMatching(/another name.*sslmode=verify-ca/)],
  ["sslmode=verify-ca&sslrootcert=CA", BY_ADDRESS, {}, true],
  ["sslmode=verify-ca", {}, { PGSSLROOTCERT: OTHER_CA }, UNTRUSTED],
  ["sslrootcert=CA", {}, { PGSSLROOTCERT: OTHER_CA }, true],
  ["sslrootcert=system", {}, {}, UNTRUSTED],
  ["sslrootcert=system", {}, { SSL_CERT_FILE: CA }, true],
  ["sslrootcert=missing.pem", {}, {}, expect.stringMatching(/missing.pem, which does not exist/)],
  ["sslmode=verify", {}, {}, expect.stringMatching(/sslmode is not one/)],
  ["sslrootcert=CA", { username: "certified" }, {}, expect.stringMatching(/client certificate.*sslcert=FILE/)],
  [`sslrootcert=CA&sslcert=${path("client.pem")}&sslkey=${path("client.key")}`, { username: "certified" }, {}, true],
  [
    `sslrootcert=CA&sslcert=${path("client.pem")}&sslkey=${path("ca.key")}`,
    {},
    {},
    expect.stringMatching(/belong together/),
  ],
])("case %#: %s", async ([search, parts, env, outcome]) => {
  expect(await connecting(urlOf(search.replace("=CA", `=${CA}`), parts), env)).toEqual(outcome);
});

test("a CA as Windows saves it works, and a binary one is named as the cause", async () => {
  writeFileSync(path("windows.pem"), `\ufeff${readFileSync(CA, "utf8").replaceAll("\n", "\r\n")}`);
  execFileSync("openssl", ["x509", "-in", CA, "-outform", "der", "-out", path("ca.der")]);
  expect(await connecting(urlOf(`sslrootcert=${path("windows.pem")}`))).toBe(true);
  expect(await connecting(urlOf(`sslrootcert=${path("ca.der")}`))).toMatch(/is not PEM/);
});

test("doctor says what is verified", async () => {
  const tlsOf = async (search) =>
    (await grantline(["doctor", "--database", urlOf(search), "--format", "json"])).json.checks.find(
      ({ topic }) => topic === "tls",
    );
  expect(await tlsOf("")).toMatchObject({ status: "warning", fix: expect.stringContaining("verify-full") });
  expect(await tlsOf("sslmode=require")).toMatchObject({
    status: "error",
    fix: expect.stringContaining("sslrootcert"),
  });
  expect(await tlsOf(`sslrootcert=${CA}`)).toMatchObject({ status: "ok" });
});

test("the Action takes a CA, and then insists on it", async () => {
  const hub = await fakeGitHub();
  const apply = (url, ca) =>
    runAction(hub, {
      workspace: hub.checkout(),
      inputs: { command: "apply", "database-url": url, "database-ca": readFileSync(ca, "utf8") },
    });
  expect(await apply(urlOf(""), OTHER_CA)).toMatchObject({ status: 1, log: UNTRUSTED });
  expect(await apply((await sharedServer()).url, CA)).toMatchObject({
    status: 1,
    log: expect.stringContaining("does not offer"),
  });
  expect(await apply(urlOf(""), CA)).toMatchObject({ status: 0, outputs: { verdict: "applied" } });
});
