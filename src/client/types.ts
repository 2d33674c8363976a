import type { Id } from "./ids.ts";

/** Claims for a token, about one user at one scope. */
export interface Claims<Permission extends string = string> {
  /** Every role held, with those that they include. */
  roles: string[];
  /** The roles that belong to an application, without its prefix. */
  applications: { application: string; roles: string[] }[];
  groups: string[];
  permissions: Permission[];
}

/** Answers from memory. `scope` defaults to the platform. Lists are sorted. */
export interface Access<Permission extends string = string> {
  can(user: Id, permission: Permission, scope?: Id): boolean;
  roles(user: Id, scope?: Id): string[];
  groups(user: Id, scope?: Id): string[];
  permissions(user: Id, scope?: Id): Permission[];
  claims(user: Id, scope?: Id): Claims<Permission>;
  /** While this is false, `can` denies and every list is empty. */
  isFresh(): boolean;
}

export interface Client<Permission extends string = string> extends Access<Permission> {
  /** Reads the store now, for a caller that has just written to it. */
  refresh(): Promise<void>;
  close(): Promise<void>;
}

export interface ConnectOptions {
  /** A `postgres://` URL whose role may read the store, or the folder of an embedded database. */
  database: string;
  /** Milliseconds between looks at the store, in case a notification is missed. The default is 5 seconds. */
  pollInterval?: number;
  /** Milliseconds without word from the store after which everything is denied. The default is 60 seconds. */
  maxStaleness?: number;
  /** Called when a refresh in the background fails. */
  onError?(error: Error): void;
}
