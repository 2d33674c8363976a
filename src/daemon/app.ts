import { Hono } from "hono";
import type { Context } from "./context.ts";
import { type Hints, webhookRoutes } from "./webhook.ts";

/** The daemon's HTTP side: `served`, and the webhook. */
export function daemonApp({ settings, metrics, log }: Context, hints: Hints, served: Hono): Hono {
  const { webhooks } = metrics;
  return new Hono()
    .route("/", served)
    .use("/webhook", async (c, next) => {
      await next();
      webhooks.inc({ status: c.res.status });
    })
    .route("/webhook", webhookRoutes(settings.webhookSecret, hints))
    .onError((error, c) => {
      log.warn({ route: c.req.routePath, reason: error.name }, "request failed");
      return c.json({ error: "The request could not be answered." }, 500);
    });
}
