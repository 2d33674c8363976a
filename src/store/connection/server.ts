/** Connections to a Postgres server. No wait on one is without an end. */
import { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { PostgresPool } from "kysely";
import pg from "pg";
import { Failure } from "../../policy/findings.ts";
import { type Driver, MOST_CONNECTIONS } from "./address.ts";
import { isCertificateError, isConnectionError, isHandshakeError, isWithoutTls } from "./errors.ts";
import { type Answer, queryOrGiveUp } from "./silence.ts";
import { type Host, parseServerUrl } from "./url.ts";

const CONNECT_TIMEOUT = 10_000;
export const PATIENCE = 5000;
/** How long open connections get to say goodbye. */
const GOODBYE = 1000;

/** A connection, until it is released. */
export interface Lease {
  client: pg.PoolClient;
  query(statement: string, parameters?: readonly unknown[]): Promise<Answer>;
  release(isBroken?: boolean): void;
}

interface ServerDriver extends Driver {
  lease(): Promise<Lease>;
}

function poolOn(config: pg.ClientConfig, patience: number) {
  const pool = new pg.Pool({ ...config, max: MOST_CONNECTIONS });
  // A lost connection fails the query that is using it. Unheard, the same error would end the process.
  pool.on("error", () => {});
  pool.on("connect", (client) => client.on("error", () => {}));
  async function lease(): Promise<Lease> {
    const client = await pool.connect();
    // pg forgets why a connection ended between two statements.
    let loss: Error | undefined;
    const onError = (error: Error) => {
      loss ??= error;
    };
    client.on("error", onError);
    return {
      client,
      query: (statement, parameters) =>
        loss ? Promise.reject(loss) : queryOrGiveUp(client, config, patience, statement, parameters),
      release(isBroken = false) {
        client.off("error", onError).release(loss ?? isBroken);
      },
    };
  }
  return { lease, end: () => pool.end() };
}

/** The server has no TLS, or none for this client. A certificate that fails its check is never such a reason. */
function invitesPlainText(error: unknown): boolean {
  return isWithoutTls(error) || isHandshakeError(error) || (error as pg.DatabaseError).code === "28000";
}

export function serverDriver(url: string, patience = PATIENCE): ServerDriver {
  const { hosts, tls, suitability, label, secrets } = parseServerUrl(url, process.env);
  const sockets = new Set<Socket>();
  const approved = new WeakSet<pg.PoolClient>();
  const pools: ReturnType<typeof poolOn>[] = [];

  function newSocket(): Socket {
    const socket: Socket = new Socket().once("close", () => sockets.delete(socket));
    sockets.add(socket);
    return socket;
  }

  function newPool({ url: connectionString }: Host, ssl: pg.ClientConfig["ssl"]) {
    const pool = poolOn(
      {
        connectionString,
        ssl,
        stream: newSocket,
        fallback_application_name: "grantline",
        connectionTimeoutMillis: CONNECT_TIMEOUT,
        keepAlive: true,
        keepAliveInitialDelayMillis: 10_000,
      },
      patience,
    );
    pools.push(pool);
    return pool;
  }

  /** Gives the function that connects to one host. */
  function routeTo(host: Host): () => Promise<Lease> {
    const plain = newPool(host, false);
    if (!tls.options || (host.isSocket && tls.isOptional)) return plain.lease;
    const encrypted = newPool(host, tls.options);
    let isPlain = false;
    return async () => {
      if (isPlain) {
        // The server may have come to insist on TLS.
        return plain.lease().catch((error) => {
          isPlain = false;
          throw error;
        });
      }
      try {
        return await encrypted.lease();
      } catch (error) {
        if (!tls.isOptional || !invitesPlainText(error)) throw error;
        const lease = await plain.lease().catch((second) => {
          throw isWithoutTls(error) || (second as pg.DatabaseError).code !== "28000" ? second : error;
        });
        isPlain = true;
        return lease;
      }
    };
  }

  async function isSuitable(lease: Lease): Promise<boolean> {
    if (suitability === undefined || approved.has(lease.client)) return true;
    try {
      if ((await lease.query(`select where ${suitability}`)).rows.length > 0) approved.add(lease.client);
    } finally {
      if (!approved.has(lease.client)) lease.release(true);
    }
    return approved.has(lease.client);
  }

  let routes = hosts.map(routeTo);

  /** Tries the hosts in their order, but first the one that worked last. */
  async function lease(): Promise<Lease> {
    let failure: unknown;
    for (const route of routes) {
      try {
        const leased = await route();
        if (!(await isSuitable(leased))) continue;
        routes = [route, ...routes.filter((other) => other !== route)];
        return leased;
      } catch (error) {
        if (!isConnectionError(error) && !isCertificateError(error)) throw error;
        failure = error;
      }
    }
    throw failure ?? new Failure(`No host of ${label} is what target_session_attrs asks for. Name one that is.`);
  }

  async function end(): Promise<void> {
    const ending = Promise.all(pools.map((pool) => pool.end()));
    const closed = [...sockets].map((socket) => new Promise((resolve) => socket.once("close", resolve)));
    await Promise.race([Promise.all([ending, ...closed]), sleep(GOODBYE, undefined, { ref: false })]);
    for (const socket of sockets) socket.destroy();
  }

  return { pool: { connect: lease, end } as unknown as PostgresPool, lease, label, secrets, isServer: true };
}
