import { Hono } from "hono";
import type { Context } from "./context.ts";
import { type Hints, webhookRoutes } from "./webhook.ts";

/** The daemon's HTTP side. Nothing here waits for git, GitHub or the database. */
export function daemonApp({ settings, metrics, log }: Context, hints: Hints, isReady: () => boolean): Hono {
  const { registry, webhooks } = metrics;
  return new Hono()
    .get("/healthz", (c) => c.json({ alive: true }))
    .get("/readyz", (c) => c.json({ ready: isReady() }, isReady() ? 200 : 503))
    .get("/metrics", async (c) => c.body(await registry.metrics(), 200, { "content-type": registry.contentType }))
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
