import type { HttpBindings } from "@hono/node-server";
import type { Context } from "hono";
import { holds } from "../../authority/held.ts";
import { justAfter } from "../../authority/requirements.ts";
import { permissionFor } from "../../policy/lookup.ts";
import { ROOT } from "../../policy/scope.ts";
import { authorityAtPlatform } from "../../reconcile/runtime/tenant-authority.ts";
import type { StoreState } from "../../reconcile/state.ts";
import type { TokenState } from "../../store/tokens.ts";
import type { Caller, Env } from "../caller.ts";
import { unauthenticated } from "../problems.ts";
import { mayNotActForOthers } from "../tokens/acting.ts";

/** A write may wait for its turn, so what was true of its caller when it arrived is asked again under the lock. */

export function confirmCaller({ login, person }: Caller, state: StoreState, token: TokenState | undefined): void {
  if (login.kind === "stored") {
    if (!token?.isActive) throw unauthenticated();
    // It may have ended in some scopes only. Any tenant can bring that about, so the call goes on, with what is left.
    if (token.cuts.length > login.cuts.length) login.cuts = token.cuts;
  }
  if (person.through?.application === undefined) return;
  // To speak for others is authority, so drift does not give it.
  const now = Date.now();
  const permission = permissionFor(state.applied, "actFor");
  if (!holds(authorityAtPlatform(state, now), login.user, permission, ROOT, justAfter(now))) throw mayNotActForOthers();
}

/** Whether the client has closed its connection. A call that was made in this process has none, but may have a signal. */
export function isAbandoned(c: Context<Env>): boolean {
  const socket = (c.env as Partial<HttpBindings> | undefined)?.incoming?.socket;
  return socket ? !socket.writable : c.req.raw.signal.aborted;
}
