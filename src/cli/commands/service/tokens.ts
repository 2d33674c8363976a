import { parsePerson } from "../../../authority/people.ts";
import { makersOf } from "../../../authority/tokens/limits.ts";
import { inScope } from "../../../policy/scope.ts";
import { createToken, revokeToken } from "../../../reconcile/tokens.ts";
import { jsonObjectLines } from "../../../report/json.ts";
import { printable } from "../../../report/style.ts";
import { listTokens, type Token } from "../../../store/tokens.ts";
import { some } from "../../../util/words.ts";
import { plainListing, printListing } from "../../listing.ts";
import type { OutputOptions, StoreOptions } from "../../options.ts";
import { EXIT, type ExitCode, print, tell } from "../../output.ts";
import { showPlan } from "../../show.ts";
import { fromStore, writingTo } from "../../store.ts";

type Options = OutputOptions & StoreOptions;
type WriteOptions = Options & { actor: string };

function requestOf({ actor, lockTimeout }: WriteOptions) {
  return { actor: parsePerson(actor), lockTimeout, onWait: tell };
}

/** What a maker held is left out: it is long, and no part of the output's format. */
function shown<T extends Token>({ kind, limits, cuts, ...token }: T) {
  const endedIn = cuts.filter(({ user }) => user === token.user).map(({ scope }) => scope);
  return {
    ...token,
    ...(limits && { limitedTo: [...new Set(limits.map(({ scope }) => scope))] }),
    ...(endedIn.length > 0 && { endedIn }),
  };
}

export async function createCommand(
  user: string,
  options: WriteOptions & { for?: number; name?: string; write?: boolean },
): Promise<ExitCode> {
  const request = { ...requestOf(options), user, name: options.name, duration: options.for, write: options.write };
  const [result, store] = await writingTo(options, (database) => createToken(database, request));
  tell(store);
  if ("refusal" in result) return showPlan(result.refusal, options);
  const { id, expires, secret } = result.token;
  const makers = makersOf(result.token);
  const limits = makers.length > 0 ? ` It works only within what ${some(makers)} holds now and still holds.` : "";
  if (options.format !== "json")
    tell(`Made the token ${id} of ${user}, until ${expires}.${limits} It is shown only this once.`);
  await print(options.format === "json" ? jsonObjectLines(shown(result.token)) : [secret]);
  return EXIT.done;
}

export async function revokeCommand(id: string, options: WriteOptions & { scope?: string }): Promise<ExitCode> {
  const request = { ...requestOf(options), id, scope: options.scope };
  const [result, store] = await writingTo(options, (database) => revokeToken(database, request));
  tell(store);
  if ("refusal" in result) return showPlan(result.refusal, options);
  const { token, only, left = [] } = result;
  const where = (scopes: string[]) => printable(some(scopes.map(inScope), 12));
  const sentence =
    only && token.status === "active"
      ? `The token ${token.id} has ended ${where(only)}. It still works ${where(left)}.`
      : `The token ${token.id} has ended: ${token.status}.`;
  await print(options.format === "json" ? jsonObjectLines(shown(token)) : [sentence]);
  return EXIT.done;
}

export async function listCommand(options: Options & { user?: string }): Promise<ExitCode> {
  const tokens = await fromStore(options, (db) => listTokens(db, { user: options.user }));
  const listing = plainListing<ReturnType<typeof shown<Token>>>(
    ["id", "user", "status", "expires", "name", "madeBy", "endedIn", "write"],
    "There are no tokens.",
  );
  await printListing([tokens.map(shown)], options.format, listing);
  return EXIT.done;
}
