import type { HttpBindings } from "@hono/node-server";
import type { MiddlewareHandler } from "hono";
import { bodyLimit } from "hono/body-limit";
import { LIMITS } from "../schemas/api/limits.ts";
import { Problem, problemResponse } from "./problems.ts";

const tooLarge = () => problemResponse(new Problem("too-large", `A body holds at most ${LIMITS.bodyBytes} bytes.`));

const countingBytes = bodyLimit({ maxSize: LIMITS.bodyBytes, onError: tooLarge });

/** Hono's limit makes a stream of each body, which takes longer than most calls. Node already holds a body to its stated length. */
export const limitBody: MiddlewareHandler<{ Bindings?: HttpBindings }> = async (c, next) => {
  const headers = c.env?.incoming?.headers;
  if (!headers || headers["transfer-encoding"] !== undefined) return countingBytes(c, next);
  return Number(headers["content-length"] ?? 0) > LIMITS.bodyBytes ? tooLarge() : next();
};
