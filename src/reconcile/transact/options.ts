import type { Policy } from "../../policy/model.ts";
import type { Connection } from "../../store/database.ts";
import type { TokenState } from "../../store/tokens.ts";
import type { StateCache, TenantCommit } from "../cache/state.ts";
import type { Planner } from "../runtime/plan.ts";
import type { StoreState } from "../state.ts";
import type { Writing } from "../targets/after-write.ts";

/** What a caller of a use case may say about its write. */
export interface WriteOptions extends Writing {
  /** Takes no lock, and writes and logs nothing. */
  dryRun?: boolean;
  server?: ServerCall;
  /** Plans run-time changes, in the place of `planAtRuntime`. */
  planner?: Planner;
}

/** What a server adds to a write that it makes for a call. */
export interface ServerCall {
  /** The server keeps this up to date by itself. */
  cache: StateCache;
  /** Marks the notifications of the server's own writes. */
  id: string;
  /** Makes the cache hold what was just committed. Without a commit to go by, it has to read the store. */
  afterCommit(commit?: TenantCommit): Promise<void>;
  /** The id of the call's token, if that is one of the store's. */
  token?: string;
  /** Throws if the caller may no longer ask. The call may have waited, and its token may have ended meanwhile. */
  confirmCaller(state: StoreState, token: TokenState | undefined): void;
  /** Asked once for each refusal. */
  mayLogRefusal(): boolean;
}

/** What the use case itself says. */
export interface TransactOptions extends WriteOptions {
  /**
   * The tenants that it may change. Other tenants are written meanwhile, so their part of the state may be out of date. With
   * the platform among them, or with none given, it has the whole store to itself.
   */
  tenants?: readonly string[];
  /** Holds the SQL writers off too, for work that rewrites their rows. */
  excludesWriters?: boolean;
  /** Makes the store if there is none. */
  mayCreate?: boolean;
  /** The policy that the state will be compared with. The two then share their equal rows, in memory. */
  files?: Policy;
  /** For work that must see the real rows, whatever the cache says. */
  readState?(db: Connection): Promise<StoreState>;
}
