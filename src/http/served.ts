import { indexing, shareIndex } from "../access/roster-index.ts";
import { authorityPolicyOf } from "../authority/held.ts";
import { makersOf } from "../authority/tokens/limits.ts";
import { diff } from "../changes/diff.ts";
import { isOfOneUser } from "../policy/definitions.ts";
import type { Policy } from "../policy/model.ts";
import type { Delta } from "../policy/rows.ts";
import { sharingWith } from "../policy/rows.ts";
import type { CopyKind } from "../reconcile/cache/copy.ts";
import type { FollowedCache } from "../reconcile/cache/follow.ts";
import { advanceState, type StateStep } from "../reconcile/cache/state.ts";
import type { StoreState } from "../reconcile/state.ts";
import { readState, TamperedStore } from "../reconcile/state.ts";
import { endOfFeed } from "../store/live/feed.ts";
import { paced } from "../store/pace.ts";
import { followPolicy } from "../store/record/record.ts";
import { advanceRevocations, type Revocations, readRevocations } from "./revocations.ts";

/** The state that calls are answered from. */
export interface Served {
  state: StoreState;
  /** A new object whenever a token may have ended. Absent while the store has no feed to tell. */
  tokensVersion?: object;
  revocations: Revocations;
  /** What the makers of tokens hold, worked out when it is first needed. */
  authorityPolicy(): Policy;
}

/** The copy, as the checks of credentials see it. */
export type ServedCopy = Pick<FollowedCache<Served | null>, "current" | "age" | "isInTouch">;

function authorityPolicyIn({ applied, live }: StoreState): () => Policy {
  let known: Policy | undefined;
  return () => {
    if (known) return known;
    known = new Map(authorityPolicyOf(applied, diff(applied, live)));
    // Only rows that are live give authority.
    shareIndex(known, live);
    return known;
  };
}

function touchesMakers({ tokens = [] }: StoreState, deltas: readonly Delta[]): boolean {
  const makers = new Set(tokens.flatMap(makersOf));
  return deltas.some((delta) => (isOfOneUser(delta) ? makers.has(delta.name) : delta.table !== "scopes"));
}

/** For a step that ends no token. */
export function servedAfter(old: Served, { state, writes, edits }: StateStep): Served {
  const isAuthoritySame = !touchesMakers(state, writes.concat(edits));
  return { ...old, state, authorityPolicy: isAuthoritySame ? old.authorityPolicy : authorityPolicyIn(state) };
}

/** It holds nothing of a store that was tampered with, so that no older copy goes on answering for that. */
export function servedKind(onError: (error: unknown) => void, hasSignIn: boolean): CopyKind<Served | null> {
  return {
    async read(db, old) {
      try {
        const found = await readState(db, old?.state.applied);
        const state = { ...found, applied: sharingWith(found.applied, found.live) };
        // Or the record would keep the objects alive that were just given up.
        await followPolicy(state.record, state.applied);
        await paced(indexing(state.live));
        const { seen, isWhole } = await endOfFeed(db);
        return {
          state,
          tokensVersion: seen && isWhole ? {} : undefined,
          revocations: await readRevocations(db, hasSignIn),
          authorityPolicy: authorityPolicyIn(state),
        };
      } catch (error) {
        if (!(error instanceof TamperedStore)) throw error;
        if (old !== null) onError(error);
        return null;
      }
    },
    async advance(db, old, changed) {
      const step = old && (await advanceState(db, old.state, changed));
      if (!old || !step) return undefined;
      const afterSeq = old.state.head.tip.seq;
      const revocations = await advanceRevocations(db, old.revocations, { changed, afterSeq, hasSignIn });
      if (!changed.has("tokens") && !changed.has("suspensions")) return { ...servedAfter(old, step), revocations };
      const { state } = step;
      return { state, revocations, tokensVersion: old.tokensVersion && {}, authorityPolicy: authorityPolicyIn(state) };
    },
  };
}
