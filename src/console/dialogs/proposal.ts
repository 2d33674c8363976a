import { call, Refusal } from "../api/calls.ts";
import type { Change, PathFor, Plan, RequestBody } from "../api/types.ts";

/** How one call is made: only planned, or for real. */
interface Manner {
  dryRun?: boolean;
  allowRemovals?: number;
}

export type Send = (manner: Manner) => Promise<Plan>;

/** Something that the user wants changed. It can be made at once, asked for, or either. */
export interface Proposal {
  send?: Send;
  /** What to ask for, if it is refused or cannot be sent. */
  request?: RequestBody;
  reason?: string;
  /** On the button that makes it. */
  verb: string;
  isDanger?: boolean;
  /** What is said once it is made. */
  done: string;
  /** Where to go then. */
  next?: string;
}

export function sendRow(
  method: "PUT" | "DELETE",
  parts: PathFor<"PUT">,
  scope: string,
  reason?: string,
  body?: object,
): Send {
  return (manner) => call(method, parts, { scope, reason, ...manner }, body) as Promise<Plan>;
}

export function sendBatch(changes: Omit<Change, "cause" | "authorizedBy">[]): Send {
  return (manner) => call("POST", ["changes"], {}, { changes, ...manner });
}

/** What the server says would happen. */
export interface Prospect {
  plan?: Plan;
  refusal?: Refusal;
  /** Present if it can be made at once. */
  manner?: Manner;
  /** Present if it can be asked for: where the request would wait. */
  source?: "store" | "github";
}

async function dryRun(send: Send, allowRemovals?: number): Promise<Prospect> {
  try {
    return { plan: await send({ dryRun: true, allowRemovals }), manner: { allowRemovals } };
  } catch (error) {
    if (!(error instanceof Refusal) || !error.plan) throw error;
    const counts = error.plan.diagnostics.flatMap(({ severity, remedy }) =>
      severity === "error" && remedy?.kind === "allow-removals" ? [remedy.count] : [],
    );
    const removals = error.code === "mass-removal" && Math.max(0, ...counts);
    // The plan is shown with a warning, and confirming it is the consent that the flag stands for.
    if (removals && allowRemovals === undefined) return dryRun(send, removals);
    return { refusal: error, plan: error.plan.access.length > 0 ? error.plan : undefined };
  }
}

/** The refusals that somebody else's approval can lift. */
const LIFTABLE = ["unauthorized", "escalation", "restricted-role", "approvals", "managed-in-git"];

const NO_REPOSITORY =
  "This is managed in git, and this server cannot open pull requests. Ask an admin to change the files.";

export async function prospectOf({ send, request }: Proposal): Promise<Prospect> {
  const tried = send ? await dryRun(send) : {};
  if (!request || (send && !LIFTABLE.includes(tried.refusal?.code ?? ""))) return tried;
  try {
    return {
      ...tried,
      ...(await call("POST", ["requests", "preview"], {}, { ...request, reason: "Preview" })),
    };
  } catch (error) {
    if (send) return tried;
    if (!(error instanceof Refusal)) throw error;
    if (error.code === "not-configured") return { refusal: new Refusal(error.status, { message: NO_REPOSITORY }) };
    if (error.status === 403 || error.status === 409 || error.status === 422) return { refusal: error };
    throw error;
  }
}
