/** What a load balancer and Prometheus ask of `serve` and the daemon. Nothing here waits for the database. */
import { Hono } from "hono";
import { matchedRoutes } from "hono/route";
import type { Logger } from "pino";
import type { Api } from "./api.ts";
import type { Instruments } from "./metrics.ts";

const SECONDS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10];

/** The API, with its calls counted, beside /healthz, /readyz and /metrics. */
export function monitored(api: Api, { registry, ...make }: Instruments, log: Logger, isReady = api.isReady): Hono {
  const requests = make.counter("http_requests_total", "Calls to the API.", "method", "route", "status");
  const durations = make.histogram("http_request_duration_seconds", "How long calls took.", SECONDS, "route");
  const age = make.gauge(
    "copy_age_seconds",
    "Time since the store last confirmed the copy that calls are answered from.",
  );
  return new Hono()
    .get("/healthz", (c) => c.json({ alive: true }))
    .get("/readyz", (c) => c.json({ ready: isReady() }, isReady() ? 200 : 503))
    .get("/metrics", async (c) => {
      age.set((api.age() ?? Number.POSITIVE_INFINITY) / 1000);
      return c.body(await registry.metrics(), 200, { "content-type": registry.contentType });
    })
    .use("/v1/*", async (c, next) => {
      const stop = durations.startTimer();
      await next();
      // The route's pattern, as a path can hold anything, and each new label costs memory.
      const route = matchedRoutes(c).find(({ method }) => method !== "ALL")?.path ?? "other";
      const call = { method: route === "other" ? "other" : c.req.method, route, status: c.res.status };
      stop({ route });
      requests.inc(call);
      if (call.status >= 400 && call.status !== 429) log.info(call, "call refused");
    })
    .route("/", api.app);
}
