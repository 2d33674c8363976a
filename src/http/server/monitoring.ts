/** What a load balancer and Prometheus ask of `serve` and the daemon. Nothing here waits for the database. */

import { Hono } from "hono";
import { matchedRoutes } from "hono/route";
import type { Logger } from "pino";
import type { Api } from "../api.ts";
import type { Shortcut } from "../shortcut.ts";
import type { Site } from "./listen.ts";
import type { MetricsRegistry } from "./metrics.ts";

const SECONDS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10];

/** The API, with its calls counted, beside /healthz, /readyz and /metrics. */
export function withMonitoring(
  api: Api,
  { registry, ...make }: MetricsRegistry,
  log: Logger,
  isReady = api.isReady,
): Site {
  const requests = make.counter("http_requests_total", "Calls to the API.", "method", "route", "status");
  const durations = make.histogram("http_request_duration_seconds", "How long calls took.", SECONDS, "route");
  const age = make.gauge(
    "copy_age_seconds",
    "Time since the store last confirmed the copy that calls are answered from.",
  );
  function timing(): (method: string, route: string, status: number) => void {
    const startedAt = performance.now();
    return (method, route, status) => {
      durations.observe({ route }, (performance.now() - startedAt) / 1000);
      requests.inc({ method, route, status });
      if (status >= 400 && status !== 429) log.info({ method, route, status }, "call refused");
    };
  }

  const app = new Hono()
    .get("/healthz", (c) => c.json({ alive: true }))
    .get("/readyz", (c) => c.json({ ready: isReady() }, isReady() ? 200 : 503))
    .get("/metrics", async (c) => {
      age.set((api.age() ?? Number.POSITIVE_INFINITY) / 1000);
      return c.body(await registry.metrics(), 200, { "content-type": registry.contentType });
    })
    .use("/v1/*", async (c, next) => {
      const record = timing();
      await next();
      // The label is the route's pattern, not the path: a path can hold anything, and each new label costs memory.
      const route = matchedRoutes(c).find(({ method }) => method !== "ALL")?.path ?? "other";
      record(route === "other" ? "other" : c.req.method, route, c.res.status);
    })
    .route("/", api.app);
  const shortcut: Shortcut = (incoming, outgoing) => {
    const record = timing();
    return api.shortcut(incoming, outgoing, (status) => record("POST", "/v1/check", status));
  };
  return { app, shortcut };
}
