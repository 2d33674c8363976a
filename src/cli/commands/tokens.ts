import { parsePerson } from "../../plan/people.ts";
import { createToken, revokeToken } from "../../reconcile/tokens.ts";
import { jsonObjectLines } from "../../report/json.ts";
import { listTokens } from "../../store/tokens.ts";
import { plainListing, printListing } from "../listing.ts";
import type { OutputOptions, StoreOptions } from "../options.ts";
import { EXIT, type ExitCode, print, tell } from "../output.ts";
import { showPlan } from "../show.ts";
import { fromStore, withExistingDatabase } from "../store.ts";

type Options = OutputOptions & StoreOptions;
type WriteOptions = Options & { actor: string };

function requestOf({ actor, lockTimeout }: WriteOptions) {
  return { actor: parsePerson(actor), lockTimeout, onWait: tell };
}

export async function createCommand(
  user: string,
  options: WriteOptions & { for?: number; name?: string },
): Promise<ExitCode> {
  const request = { ...requestOf(options), user, name: options.name, duration: options.for };
  const result = await withExistingDatabase(options, (database) => createToken(database, request));
  if ("refusal" in result) return showPlan(result.refusal, options);
  const { id, expires, secret } = result.token;
  if (options.format !== "json") tell(`Made the token ${id} of ${user}, until ${expires}. It is shown only this once.`);
  await print(options.format === "json" ? jsonObjectLines(result.token) : [secret]);
  return EXIT.done;
}

export async function revokeCommand(id: string, options: WriteOptions): Promise<ExitCode> {
  const result = await withExistingDatabase(options, (database) =>
    revokeToken(database, { ...requestOf(options), id }),
  );
  if ("refusal" in result) return showPlan(result.refusal, options);
  const { token } = result;
  await print(
    options.format === "json" ? jsonObjectLines(token) : [`The token ${token.id} has ended: ${token.status}.`],
  );
  return EXIT.done;
}

export async function listCommand(options: Options & { user?: string }): Promise<ExitCode> {
  await printListing(
    [await fromStore(options, (db) => listTokens(db, { user: options.user }))],
    options.format,
    plainListing(["id", "user", "status", "expires", "name"], "There are no tokens."),
  );
  return EXIT.done;
}
