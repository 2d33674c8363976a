import type { PostgresPool } from "kysely";
import { Failure } from "../../policy/findings.ts";

/** Where a store is. */
export type StoreAddress = { url: string } | { folder: string };

export const DEFAULT_FOLDER = ".grantline";

/** To one server, from one process. They are opened as they are needed, and closed after ten idle seconds. */
export const MOST_CONNECTIONS = 16;

/** A mistyped URL must not become a folder, and no message may repeat it: it can hold a password. */
export function parseStoreAddress(text: string): StoreAddress {
  if (/^postgres(ql)?:\/\//i.test(text)) return { url: text.trim() };
  const hint = "Give a postgres:// URL, or a folder for the embedded database.";
  if (text.trim() === "") throw new Failure(`The database is set to an empty value; is a secret missing? ${hint}`);
  if (/^\s*["']?[a-z][\w+.-]+:|:\/\/|:.*@|^postgres(ql)?\/\/|\b(password|host|dbname)\s*=/i.test(text)) {
    throw new Failure(`The database is neither a folder nor a Postgres URL. ${hint}`);
  }
  return { folder: text };
}

/** A server or the embedded database, behind the same interface. */
export interface Driver {
  pool: PostgresPool;
  /** Says where the store is, with no password. */
  label: string;
  secrets: string[];
  isServer: boolean;
}
