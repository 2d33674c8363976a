import type { IncomingMessage, ServerResponse } from "node:http";
import { LIMITS } from "../schemas/api/limits.ts";
import type { Caller } from "./caller.ts";
import { parseJsonObject } from "./input.ts";
import type { Problem } from "./problems.ts";
import { answerCheck } from "./routes/checks.ts";

/**
 * Making a Request and a Response takes many times as long as a check. So the usual call, one check with a token that is
 * already known, is answered straight from Node's own objects, by the same functions as its route.
 */

/** Returns false if the call must go to the router. Otherwise it answers the call, and then passes the status to `onAnswer`. */
export type Shortcut = (
  incoming: IncomingMessage,
  outgoing: ServerResponse,
  onAnswer?: (status: number) => void,
) => boolean;

const HEADERS = { "content-type": "application/json", "cache-control": "no-store" };

export function createCheckShortcut(
  findCachedCaller: (authorization: string | undefined) => (() => Caller) | undefined,
  toProblem: (error: unknown) => Problem,
): Shortcut {
  return (incoming, outgoing, onAnswer) => {
    const { method, url, headers } = incoming;
    if (method !== "POST" || url !== "/v1/check" || !(Number(headers["content-length"]) <= LIMITS.bodyBytes))
      return false;
    if (headers["grantline-actor"] !== undefined) return false;
    let callerNow: (() => Caller) | undefined;
    try {
      callerNow = findCachedCaller(headers.authorization);
    } catch {
      // The caller is over their rate limit. The router will find that too, and answer 429.
    }
    if (!callerNow) return false;

    const send = (status: number, body: object, more?: Record<string, string>) => {
      const text = JSON.stringify(body);
      outgoing.writeHead(status, { ...HEADERS, ...more, "content-length": Buffer.byteLength(text) }).end(text);
      onAnswer?.(status);
    };
    const chunks: Buffer[] = [];
    incoming
      .on("data", (chunk) => chunks.push(chunk))
      .on("end", () => {
        try {
          send(200, answerCheck(callerNow(), parseJsonObject(Buffer.concat(chunks).toString())));
        } catch (error) {
          const problem = toProblem(error);
          send(problem.status, problem.body, problem.headers);
        }
      });
    return true;
  };
}
