import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener, type HttpBindings } from "@hono/node-server";
import type { Hono } from "hono";
import { Failure } from "../../policy/findings.ts";
import type { Shortcut } from "../shortcut.ts";

/** GitHub gives up on a delivery after ten seconds. */
const REQUEST_TIMEOUT = 15_000;
/** How many milliseconds the calls under way get to finish when the server closes. */
const GRACE = 2000;

/**
 * Hono's body limit copies a chunked request, which fails on the Node adapter's own Request class. So this makes a
 * standard one.
 */
function standard({ url, method, headers, body, signal }: Request): Request {
  return new Request(url, { method, headers, body, signal, duplex: "half" } as RequestInit);
}

/** How long the rest of a body that was not read may take to arrive. */
const DRAIN = 1000;

/**
 * The next call on a connection starts where this one's body ends. So the unread part is discarded, or the connection
 * is closed if that is slow to arrive.
 */
async function finishReading({ incoming, outgoing }: HttpBindings): Promise<void> {
  incoming.removeAllListeners("data").resume();
  if (incoming.complete) return;
  await once(incoming, "end", { signal: AbortSignal.timeout(DRAIN) }).catch(() =>
    outgoing.setHeader("connection", "close"),
  );
}

export interface Site {
  app: Hono;
  shortcut: Shortcut;
}

export async function listen(
  { app, shortcut }: Site,
  host: string,
  port: number,
): Promise<{ url: string; close(): Promise<void> }> {
  const answer = async (request: Request, env: unknown) => {
    const response = await app.fetch(request.headers.has("transfer-encoding") ? standard(request) : request, env);
    await finishReading(env as HttpBindings);
    return response;
  };
  const listener = getRequestListener(answer, { overrideGlobalObjects: false, autoCleanupIncoming: false });
  const server = createServer(
    { requestTimeout: REQUEST_TIMEOUT },
    (incoming, outgoing) => shortcut(incoming, outgoing) || listener(incoming, outgoing),
  );
  await once(server.listen(port, host), "listening").catch(({ code }) => {
    throw new Failure(`Could not listen on ${host}, port ${port} (${code}). Pass another --port or --host.`);
  });
  const { address, family, port: chosen } = server.address() as AddressInfo;
  return {
    url: `http://${family === "IPv6" ? `[${address}]` : address}:${chosen}`,
    async close() {
      const overdue = setTimeout(() => server.closeAllConnections(), GRACE);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(overdue);
    },
  };
}
