import type { Database } from "../store/database.ts";
import type { Waiting } from "../store/locks.ts";
import { upgradeStore } from "../store/transaction.ts";
import { settleLegacyTokens } from "./legacy-tokens.ts";

/** Brings an older store to this program's version, all or nothing. Gives the version that it found: 0 if there is no store. */
export function upgrade(database: Database, waiting: Waiting): Promise<number> {
  return upgradeStore(database, waiting, settleLegacyTokens);
}
