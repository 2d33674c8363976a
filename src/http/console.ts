import { hash } from "node:crypto";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { Hono } from "hono";
import { html } from "hono/html";
import { secureHeaders } from "hono/secure-headers";
import { packaged } from "../package.ts";

/**
 * Serves the console's files, which are built from `src/console/`. They are the same for everyone: all data comes from
 * the API.
 */

export const CONSOLE = "/console/";

const TYPES = { "console.js": "text/javascript", "console.css": "text/css", "icon.svg": "image/svg+xml" };

const [NONE, SELF] = [["'none'"], ["'self'"]];

export const pageHeaders = secureHeaders({
  contentSecurityPolicy: {
    defaultSrc: NONE,
    scriptSrc: SELF,
    styleSrc: SELF,
    imgSrc: SELF,
    connectSrc: SELF,
    baseUri: NONE,
    formAction: NONE,
    frameAncestors: NONE,
    requireTrustedTypesFor: ["'script'"],
  },
  xFrameOptions: "DENY",
  // HSTS is for the proxy that terminates TLS to decide.
  strictTransportSecurity: false,
});

function pageWith(head: unknown, body: unknown) {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Grantline</title>
<link rel="icon" href="${CONSOLE}icon.svg">
<link rel="stylesheet" href="${CONSOLE}console.css">
${head}
</head>
<body>${body}</body>
</html>
`;
}

export function failurePage(cause: string) {
  return pageWith(
    "",
    html`<main class="door"><h1>You are not signed in</h1><p>${cause}</p><a class="button primary" href="${CONSOLE}">Go to the console</a></main>`,
  );
}

export function consoleRoutes(signIn: "issuer" | "link"): Hono {
  const routes = new Hono().use(`${CONSOLE}*`, pageHeaders);
  for (const [name, type] of Object.entries(TYPES)) {
    const plain = readFileSync(packaged("dist/assets", name));
    const [packed, etag] = [gzipSync(plain), `W/"${hash("sha256", plain, "base64url")}"`];
    // `no-cache` has the browser check the ETag each time, so that an upgrade shows at once.
    const headers = {
      "content-type": `${type}; charset=utf-8`,
      "cache-control": "no-cache",
      vary: "accept-encoding",
      etag,
    };
    routes.get(CONSOLE + name, (c) => {
      if (c.req.header("if-none-match") === etag) return c.body(null, 304, headers);
      if (!/\bgzip\b/.test(c.req.header("accept-encoding") ?? "")) return c.body(plain, 200, headers);
      return c.body(packed, 200, { ...headers, "content-encoding": "gzip" });
    });
  }
  const page = pageWith(
    html`<script type="module" src="${CONSOLE}console.js"></script>`,
    html`<div id="console" data-sign-in="${signIn}"></div><noscript>The console needs JavaScript.</noscript>`,
  );
  return routes
    .get(CONSOLE.slice(0, -1), (c) => c.redirect(CONSOLE + new URL(c.req.url).search))
    .get(`${CONSOLE}*`, (c) => c.html(page, 200, { "cache-control": "no-cache" }));
}
