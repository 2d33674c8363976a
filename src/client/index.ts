import { readFolder } from "../files/folder.ts";
import { Failure, isError } from "../policy/findings.ts";
import { LIVE_ROWS } from "../reconcile/cache/copy.ts";
import { followStore, patienceFor } from "../reconcile/cache/follow.ts";
import { validate } from "../reconcile/validate.ts";
import { parseStoreAddress } from "../store/connection/address.ts";
import { noStore, openExistingDatabase } from "../store/database.ts";
import { accessTo } from "./answers.ts";
import type { Access, Client, ConnectOptions } from "./types.ts";

/**
 * The library that applications import, and the package's only exports. It keeps a copy of the live rows in memory, answers
 * from that with no query, and denies everything once the copy is too old. What is exported here must keep working for good.
 */

export type { Access, Claims, Client, ConnectOptions } from "./types.ts";

/** Reads the store into memory and keeps that copy up to date. Rejects if the first read fails. */
export async function connect<Permission extends string = string>(
  options: ConnectOptions,
): Promise<Client<Permission>> {
  for (const name of ["pollInterval", "maxStaleness"] as const) {
    if (options[name] !== undefined && !(options[name] > 0))
      throw new RangeError(`${name} must be a positive number of milliseconds.`);
  }
  const address = parseStoreAddress(options.database ?? "");
  const database = await openExistingDatabase(address, patienceFor(options));
  if (!database) throw noStore(`the embedded database in ${options.database}`);
  const copy = followStore(database, address, LIVE_ROWS, options);
  let closing: Promise<void> | undefined;
  const close = () => {
    closing ??= copy.close().then(database.close);
    return closing;
  };
  await copy.refresh().catch((error) => close().then(() => Promise.reject(error)));
  return { ...accessTo<Permission>(copy.current), refresh: copy.refresh, close };
}

/** Answers from a policy's files alone, as an application's tests may want. Throws if they are invalid. */
export function loadPolicy<Permission extends string = string>(folder: string): Access<Permission> {
  const { policy, diagnostics } = validate(readFolder(folder), Date.now());
  const error = diagnostics.find(isError);
  if (error) throw new Failure(`The policy is invalid at ${error.file ?? folder}:${error.line ?? 1}: ${error.message}`);
  return accessTo(() => policy);
}
