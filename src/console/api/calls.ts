import type { ItemAt, Method, Page, PathFor, Plan, ReplyAt } from "./types.ts";

export type Query = Record<string, string | number | boolean | undefined>;

/** A refusal, with the plan if there is one; or no answer at all, which has the status 0. */
export class Refusal extends Error {
  readonly status: number;
  readonly code: string;
  readonly plan?: Plan;
  constructor(status: number, body: { error?: string; message?: string; verdict?: string }) {
    super(body.message ?? `The server answered with the status ${status}.`);
    this.status = status;
    this.code = body.error ?? "unknown";
    this.plan = body.verdict === undefined ? undefined : (body as Plan);
  }
}

export const SIGNED_OUT = "grantline-signed-out";

let clockOffset = 0;

/** By the server's clock, and never ahead of it, so that a role can be given for all of its `maxDuration`. */
export const serverNow = () => Date.now() + clockOffset;

export function queryText(query: Query): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== "" && value !== false);
  return given.length > 0 ? `?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}` : "";
}

/** Each part is one segment, whatever it holds. */
function pathOf(parts: readonly string[]): string {
  const dots = parts.find((part) => part === "." || part === "..");
  if (dots) throw new Refusal(400, { message: `A browser cannot put the name "${dots}" in an address.` });
  return `/v1/${parts.map(encodeURIComponent).join("/")}`;
}

export async function call<M extends Method, const Path extends PathFor<M> & readonly string[]>(
  method: M,
  parts: Path,
  query: Query = {},
  body?: object,
): Promise<ReplyAt<M, Path>> {
  const headers = body && { "content-type": "application/json" };
  const response = await fetch(pathOf(parts) + queryText(query), { method, headers, body: JSON.stringify(body) }).catch(
    () => {
      throw new Refusal(0, { message: "The server could not be reached. Check your connection." });
    },
  );
  clockOffset = Date.parse(response.headers.get("date") ?? "") - Date.now() || 0;
  if (response.status === 401) dispatchEvent(new Event(SIGNED_OUT));
  const reply = await response.json().catch(() => undefined);
  if (!response.ok || reply === undefined) throw new Refusal(response.status, reply ?? {});
  return reply;
}

export function get<const Path extends PathFor<"GET">>(parts: Path, query?: Query): Promise<ReplyAt<"GET", Path>> {
  return call("GET", parts, query);
}

/** For a list that is of no use in part. */
export async function getAll<const Path extends PathFor<"GET">>(parts: Path, query: Query): Promise<ItemAt<Path>[]> {
  const items: ItemAt<Path>[] = [];
  let after: string | undefined;
  do {
    const page = (await get(parts, { ...query, limit: 500, after })) as unknown as Page<ItemAt<Path>>;
    items.push(...page.items);
    after = page.next;
  } while (after !== undefined);
  return items;
}

export async function signOut(): Promise<void> {
  const response = await fetch("/auth/sign-out", { method: "POST" }).catch(() => undefined);
  if (!response?.ok) throw new Refusal(0, { message: "Signing out failed, so you are still signed in. Try again." });
  dispatchEvent(new Event(SIGNED_OUT));
}
