// The fake's HTTP side: routing, paging, injected faults, and the check of all that passes through.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { checkedReply, checkRequest } from "./description.js";
import { Refusal, ROUTES } from "./routes.js";

const API_VERSION = "2022-11-28";
const PATTERNS = Object.keys(ROUTES).map((route) => [
  route,
  new RegExp(`^${route.replaceAll(/\{(\w+)\}/g, "(?<$1>[^/]+)")}$`),
]);

/** Activity is paged by a cursor, and all else by number. */
function paged(items, url, pageSize) {
  const query = url.searchParams;
  const size = Math.min(Number(query.get("per_page") ?? 30), pageSize);
  const hasCursor = url.pathname.endsWith("/activity");
  const page = Number(query.get("page") ?? 1);
  const start = hasCursor ? items.findIndex(({ id }) => `cursor-${id}` === query.get("after")) + 1 : (page - 1) * size;
  const fields = items.slice(start, start + size);
  if (start + size >= items.length) return { fields };
  const next = new URL(url);
  if (hasCursor) next.searchParams.set("after", `cursor-${fields.at(-1).id}`);
  else next.searchParams.set("page", page + 1);
  return { fields, headers: { link: `<${next}>; rel="next"` } };
}

async function answer(hub, request, { prefix, pageSize }) {
  const url = new URL(request.url, hub.webUrl);
  const line = `${request.method} ${url.pathname.slice(prefix.length)}`;
  const [route, pattern] = PATTERNS.find(([, other]) => other.test(line)) ?? [];
  if (!route || !url.pathname.startsWith(prefix)) throw new Error(`no route for ${request.method} ${request.url}`);
  if (request.headers["x-github-api-version"] !== API_VERSION) throw new Error(`${line} names no API version`);

  const inPath = Object.entries(pattern.exec(line).groups ?? {}).map(([key, it]) => [key, decodeURIComponent(it)]);
  const parameters = Object.fromEntries([...url.searchParams, ...inPath]);
  const sent = await text(request);
  const body = sent ? JSON.parse(sent) : undefined;
  const token = request.headers.authorization?.split(" ")[1] ?? "";
  hub.requests.push({ line, parameters, body, token, at: Date.now() });
  checkRequest(route, parameters, body);

  const fault = hub.faults.find(({ matching, times }) => times > 0 && matching.test(line));
  if (fault) fault.times--;
  if (fault && !fault.afterEffect) throw fault.refusal;
  const result = ROUTES[route](hub, parameters, { token, body });
  if (fault) throw fault.refusal;
  const { fields, headers } = Array.isArray(result) ? paged(result, url, pageSize) : { fields: result };
  return { ...checkedReply(route, fields), headers };
}

/** Whatever does not agree with GitHub's description goes to `hub.mismatches`. */
export async function serve(hub, settings) {
  const server = createServer(async (request, response) => {
    const { status, headers, body } = await answer(hub, request, settings).catch((error) => {
      if (!(error instanceof Refusal)) hub.mismatches.push(error.message);
      return {
        status: error instanceof Refusal ? error.status : 400,
        headers: error.headers,
        body: { message: error.message },
      };
    });
    response.writeHead(status, { "content-type": "application/json; charset=utf-8", ...headers });
    response.end(JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${server.address().port}`, close: () => server.close().closeAllConnections() };
}
