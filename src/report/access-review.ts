import type { AccessReview } from "../access/access-review.ts";
import type { NetChange } from "../access/net-change.ts";
import { keyOf } from "../policy/names.ts";
import type { Expiry } from "../schemas/plan.ts";
import type { AuditEntry } from "../store/log/entries.ts";

/** What `grantline report` writes. */
export interface ReviewReport extends AccessReview {
  generatedAt: string;
  /** Where the policy was read from, in words. Never a database's URL. */
  source: string;
  scope?: string;
  /** The moment that it tells of, if that is not `generatedAt`. */
  at?: string;
  commit?: string;
  /** Where the audit log ended when this was made. If it is broken, no grant says when it was given. */
  auditLog?: { seq: number; hash: string; isBroken?: true };
  expiringWithin: string;
  expiring: Expiry[];
  since?: string;
  accessChanges?: NetChange[];
  log?: AuditEntry[];
}

const FIELDS = [
  "user",
  "name",
  "email",
  "scope",
  "role",
  "through",
  "status",
  "expires",
  "reason",
  "everything",
  "redundant",
] as const;
const FIELDS_OF_LOG = ["givenAt", "authorizedBy"] as const;

/** A row for each grant, to be signed off in a spreadsheet. */
export function reviewRecords({ grants, redundant, auditLog }: ReviewReport): string[][] {
  const fields = [...FIELDS, ...(auditLog ? FIELDS_OF_LOG : [])];
  const spare = new Set(redundant.map(({ scope, role, user, group }) => keyOf(scope, role, user, group)));
  const records = grants.map((grant) => {
    const { user, scope, role, groups, isDefault } = grant;
    const group = groups.at(-1);
    const cells = {
      ...grant,
      through: isDefault ? "default role" : [...groups, role].join(" > "),
      authorizedBy: [grant.authorizedBy?.join(", "), grant.without && `(${grant.without})`].filter(Boolean).join(" "),
      everything: grant.everything ? "yes" : "",
      redundant:
        !isDefault && spare.has(keyOf(scope, role, group === undefined ? user : undefined, group)) ? "yes" : "",
    };
    return fields.map((field) => cells[field] ?? "");
  });
  return [fields, ...records];
}
