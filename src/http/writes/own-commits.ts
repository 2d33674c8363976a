import type { FollowedCache } from "../../reconcile/cache/follow.ts";
import { stateAfter, type TenantCommit } from "../../reconcile/cache/state.ts";
import { type Served, servedAfter } from "../served.ts";

/**
 * A server answers from its own write as soon as it has replied to it. It knows what it wrote, so it need not read that back,
 * unless another process has committed in between.
 */

/** The feed still names those rows, and the next refresh reads them. Far more than this, and that would read everything. */
const MOST_ROWS_UNREAD = 2000;

/** Gives the function to call after each commit. It never fails, as the write stands in any case. */
export function includingCommits(
  cache: FollowedCache<Served | null>,
  onError: (error: unknown) => void,
): (commit?: TenantCommit) => Promise<void> {
  const unread = new WeakMap<object, number>();

  function include(served: Served | null, commit: TenantCommit): Served | undefined {
    const position = cache.latest()?.position;
    if (!served || !position) return undefined;
    if (served.state.head.tip.seq >= commit.head.tip.seq) return served;
    const rows = (unread.get(position) ?? 0) + commit.writes.length;
    const step = rows <= MOST_ROWS_UNREAD ? stateAfter(served.state, commit) : undefined;
    if (step) unread.set(position, rows);
    return step && servedAfter(served, step);
  }

  return async (commit) => {
    const isIncluded = commit && (await cache.update((served) => include(served, commit)));
    if (!isIncluded) await cache.refresh().catch(onError);
  };
}
