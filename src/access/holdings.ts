import type { Policy } from "../policy/model.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { heldOn, heldOnlyOn, type Start } from "./difference.ts";
import type { Grant } from "./grants.ts";

interface Held {
  scope: string;
  permissions: string[];
  onDemand?: true;
}

function heldFrom({ scope, permissions, isEverything }: Start): Held {
  return { scope, permissions: isEverything ? [EVERYTHING] : permissions };
}

/** What some grants come to, each permission where it starts: first what is held, and then what more is on demand. */
export function holdingsOf(policy: Policy, grants: readonly Grant[]): Held[] {
  const active = { policy, grants: grants.filter(({ onDemand }) => !onDemand) };
  const dormant = { policy, grants: grants.filter(({ onDemand }) => onDemand) };
  return [
    ...heldOn(active).map(heldFrom),
    ...heldOnlyOn(dormant, active).map((start): Held => ({ ...heldFrom(start), onDemand: true })),
  ];
}
