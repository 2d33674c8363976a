import pg from "pg";
import { Failure } from "../policy/findings.ts";
import type { Driver } from "./driver.ts";

const CONNECT_TIMEOUT = 10_000;

export function clientConfig(url: string): pg.ClientConfig {
  // pg treats these modes as verify-full today and will stop verifying later. Asking for it by name keeps it so.
  const connectionString = url.includes("uselibpqcompat=true")
    ? url
    : url.replace(/([?&]sslmode=)(prefer|require|verify-ca)\b/, "$1verify-full");
  return {
    connectionString,
    fallback_application_name: "grantline",
    connectionTimeoutMillis: CONNECT_TIMEOUT,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
  };
}

function describe(url: string): pg.Client {
  const malformed = new Failure(
    "The database URL is malformed. Write postgres://USER:PASSWORD@HOST:PORT/DATABASE, with any / ? # % in the password percent-encoded.",
  );
  // An @ after the host means that the password was cut short, and its rest would be shown as the address.
  if (/^[^/]*\/\/[^/?#]*([/#][^?]*|\?[^=]*)@/.test(url)) throw malformed;
  try {
    return new pg.Client(clientConfig(url));
  } catch (error) {
    const { code, path } = error as NodeJS.ErrnoException;
    throw code === "ENOENT" ? new Failure(`The database URL names the file ${path}, which does not exist.`) : malformed;
  }
}

export function serverDriver(url: string): Driver {
  const { host, port, database, password } = describe(url);
  const pool = new pg.Pool({ ...clientConfig(url), max: 4 });
  // A lost connection fails the query that is using it. Unheard, the same error would end the process.
  pool.on("error", () => {});
  pool.on("connect", (client) => client.on("error", () => {}));
  return {
    pool,
    label: `the database ${database} at ${host}:${port}`,
    secrets: typeof password === "string" && password ? [password] : [],
  };
}
