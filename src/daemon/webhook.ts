import { isUtf8 } from "node:buffer";
import { verify } from "@octokit/webhooks-methods";
import { Hono } from "hono";
import { bodyLimit } from "hono/body-limit";

/** A delivery only says when to look. What is there is asked of git and GitHub, so a replay does no harm. */
export interface Hints {
  onPush(ref: string): void;
  onPullRequest(number: number): void;
}

/** The poll makes up for a larger delivery. */
const SIZE_LIMIT = 2 * 1024 * 1024;

async function isSigned(secret: string, body: Buffer, signature = ""): Promise<boolean> {
  // The library takes text, and only valid UTF-8 comes back from that as the same bytes.
  if (!/^sha256=[0-9a-f]{64}$/.test(signature) || body.length === 0 || !isUtf8(body)) return false;
  return verify(secret, body.toString(), signature);
}

function payloadOf(text: string): { ref?: unknown; pull_request?: { number?: unknown } } | undefined {
  try {
    // GitHub sends a form unless it is told to send JSON.
    return JSON.parse(text.startsWith("payload=") ? (new URLSearchParams(text).get("payload") ?? "") : text);
  } catch {
    return undefined;
  }
}

export function webhookRoutes(secret: string | undefined, hints: Hints): Hono {
  const routes = new Hono();
  if (secret === undefined)
    return routes.post("/", (c) => c.json({ error: "Webhooks are off. Set GRANTLINE_WEBHOOK_SECRET." }, 403));
  const limit = bodyLimit({ maxSize: SIZE_LIMIT, onError: (c) => c.json({ error: "The body is over 2 MiB." }, 413) });
  return routes.post("/", limit, async (c) => {
    const body = Buffer.from(await c.req.arrayBuffer());
    if (!(await isSigned(secret, body, c.req.header("x-hub-signature-256"))))
      return c.json({ error: "X-Hub-Signature-256 is missing or wrong." }, 401);
    const payload = payloadOf(body.toString());
    if (!payload) return c.json({ error: "The body is not JSON." }, 400);
    const [event, number] = [c.req.header("x-github-event"), payload.pull_request?.number];
    if (event === "push" && typeof payload.ref === "string") hints.onPush(payload.ref);
    if ((event === "pull_request" || event === "pull_request_review") && typeof number === "number")
      hints.onPullRequest(number);
    return c.json({ accepted: true }, 202);
  });
}
