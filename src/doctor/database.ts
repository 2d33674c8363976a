/** The connection, its TLS, and the versions of Postgres and of the store. */

import type { TLSSocket } from "node:tls";
import { Failure } from "../policy/findings.ts";
import type { StoreAddress } from "../store/connection/address.ts";
import { serverDriver } from "../store/connection/server.ts";
import { parseServerUrl } from "../store/connection/url.ts";
import { type Database, openExistingDatabase } from "../store/database.ts";
import { factsOf, type ServerFacts } from "../store/facts.ts";
import { readHead } from "../store/log/head.ts";
import { CURRENT_VERSION } from "../store/migrate.ts";
import { inSnapshot, storeVersion } from "../store/transactions/transaction.ts";
import { type Check, checksOn } from "./check.ts";
import { checkReplication } from "./replication.ts";
import { checkRoles } from "./roles.ts";
import { checkTargets } from "./targets.ts";

const [connection, tls, version] = [checksOn("connection"), checksOn("tls"), checksOn("version")];
const OLDEST_POSTGRES = 15;
const MONTH = 30 * 86_400_000;
const VERIFY = "Put sslmode=verify-full in the URL, with &sslrootcert=FILE if the CA is the host's own.";

/** A failure's message is its cause, and then its hint. */
function failed(topic: Check["topic"], error: unknown): Check {
  if (!(error instanceof Failure)) throw error;
  const [, cause = error.message, fix = "Correct that, and run this again."] =
    /^(.*?\.) ([A-Z].*)$/s.exec(error.message) ?? [];
  return checksOn(/certificate|TLS|ssl/i.test(cause) ? "tls" : topic).error(cause, fix);
}

function checkSocket(socket: Partial<TLSSocket>, verifies: string): Check {
  if (!socket.encrypted) {
    const isLocal = /^(127\.|::1$|$)/.test(socket.remoteAddress ?? "");
    return isLocal
      ? tls.warning(
          "The connection is not encrypted, which is safe only while it stays on this machine.",
          `For a server elsewhere, turn TLS on there. ${VERIFY}`,
        )
      : tls.error("The connection is not encrypted.", `Turn TLS on at the server. ${VERIFY}`);
  }
  const protocol = socket.getProtocol?.();
  if (verifies === "nothing")
    return tls.warning(`The connection uses ${protocol}, but the server's certificate is not verified.`, VERIFY);
  const end = new Date(socket.getPeerCertificate?.().valid_to ?? "");
  return end.getTime() - Date.now() < MONTH
    ? tls.warning(`The server's certificate ends on ${end.toISOString().slice(0, 10)}.`, "Renew it before then.")
    : tls.ok(
        `The connection uses ${protocol}, and the certificate's ${verifies} ${verifies === "issuer" ? "is" : "are"} verified.`,
      );
}

/** The socket is asked, as behind a pooler the server only knows its own end. */
async function checkTls(url: string): Promise<Check> {
  const { lease, pool } = serverDriver(url);
  try {
    const { client, release } = await lease();
    const check = checkSocket(client.connection.stream as TLSSocket, parseServerUrl(url, process.env).tls.verifies);
    release();
    return check;
  } finally {
    await pool.end();
  }
}

function checkPostgres({ versionNumber, version: name, encoding }: ServerFacts): Check {
  if (versionNumber < OLDEST_POSTGRES * 10_000)
    return version.error(`Postgres ${name} is too old.`, `Upgrade it to ${OLDEST_POSTGRES} or later.`);
  return encoding === "UTF8"
    ? version.ok(`Postgres ${name}, in UTF-8.`)
    : version.error(
        `The database's encoding is ${encoding}.`,
        "Create one with encoding 'UTF8', and put the store there.",
      );
}

function checkStoreVersion(found: number, { mayCreate, role }: ServerFacts): Check {
  if (found === CURRENT_VERSION) return version.ok(`The store is at version ${found}, as this program is.`);
  if (found > CURRENT_VERSION)
    return version.warning(`The store is at version ${found}, which this program can only read.`, "Upgrade Grantline.");
  if (found > 0)
    return version.warning(
      `The store is at version ${found}, and this program writes only to version ${CURRENT_VERSION}.`,
      "Upgrade the applications that read it, and then run grantline migrate.",
    );
  const making = mayCreate
    ? "Run grantline apply."
    : `${role} may not make one. Run the set-up SQL of docs/store.md, and apply as the owner.`;
  return version.warning("There is no store yet.", making);
}

async function* checkOpenDatabase(database: Database, address: StoreAddress): AsyncGenerator<Check> {
  const facts = await inSnapshot(database, factsOf);
  const where = `Reached ${database.label} as ${facts.role}${facts.isReadOnly ? "; it is a replica, and can only be read" : ""}.`;
  yield database.isServer
    ? connection.ok(where)
    : connection.warning(
        `This is ${database.label}, which is for trying things out.`,
        "Set GRANTLINE_DATABASE_URL to a postgres:// URL.",
      );
  if ("url" in address) yield await checkTls(address.url);
  yield* await checkReplication(database);
  yield checkPostgres(facts);
  let ofTargets: Check[] = [];
  try {
    const found = await storeVersion(database);
    yield checkStoreVersion(found, facts);
    if (found === 0) return;
    if ((await inSnapshot(database, readHead)).appliedDigest === undefined)
      yield version.error(
        "The audit log is broken at its end, so every write is refused.",
        "Run grantline audit verify.",
      );
    else ofTargets = await inSnapshot(database, checkTargets);
  } catch (error) {
    // A role that may only ask cannot read the version, but the privileges are in the catalog.
    const isDenied = error instanceof Failure && error.message.includes("lacks a privilege");
    yield isDenied
      ? version.warning(
          `${facts.role} may not read the store's version.`,
          "To check that too, connect as the reader or the owner.",
        )
      : failed("version", error);
  }
  if (database.isServer) yield* await inSnapshot(database, (db) => checkRoles(db, facts));
  yield* ofTargets;
}

export async function checkDatabase(address: StoreAddress): Promise<Check[]> {
  const checks: Check[] = [];
  let database: Database | undefined;
  try {
    database = await openExistingDatabase(address);
    if (!database)
      return [
        connection.warning(
          "No database is named, and there is no embedded one.",
          "Set GRANTLINE_DATABASE_URL, or pass --database.",
        ),
      ];
    for await (const check of checkOpenDatabase(database, address)) checks.push(check);
    return checks;
  } catch (error) {
    return [...checks, failed("connection", error)];
  } finally {
    await database?.close();
  }
}
