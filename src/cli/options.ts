import { Argument, type Command, InvalidArgumentError, Option } from "commander";
import { cleanName, nameProblem } from "../policy/names.ts";
import { parsePerson, userIdOf, userText } from "../policy/person-text.ts";
import { askedScope } from "../policy/scope.ts";
import { parseDuration, parseInstant } from "../policy/time.ts";
import type { ExitCode } from "./output.ts";

/** The arguments and options that commands share, and the types that they are parsed to. */

export type Format = "text" | "json" | "markdown" | "csv";

export interface OutputOptions {
  format: Format;
  full?: boolean;
}

export interface StoreOptions {
  database?: string;
  lockTimeout?: number;
  afterWrite?: string;
}

export interface PeopleOptions {
  actor?: string;
  approver?: string[];
  allowRemovals?: number;
}

export function nonEmpty(text: string): string {
  if (text.trim() === "") throw new InvalidArgumentError("It is empty.");
  return text;
}

/** For a command that acts as one user, and so cannot take a GitHub account. */
export function actingUser(text: string): string {
  const user = userIdOf(parsePerson(nonEmpty(text)));
  if (user !== undefined) return user;
  throw new InvalidArgumentError(
    `That is a GitHub account. Give a user's id; if this is one, write ${userText(text)}.`,
  );
}

export function userId(text: string): string {
  const problem = nameProblem(cleanName(text));
  if (problem) throw new InvalidArgumentError(`That name ${problem}.`);
  return cleanName(text);
}

export function wholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("Give a whole number.");
  return Number(text);
}

function portNumber(text: string): number {
  if (wholeNumber(text) > 65_535) throw new InvalidArgumentError("Give a port up to 65535.");
  return Number(text);
}

export function scopePath(text: string): string {
  const scope = askedScope(text);
  if (scope === undefined) throw new InvalidArgumentError("Give / or a path such as acme/emea.");
  return scope;
}

/** A date stands for its start or its end in UTC. */
export const instant = (edge: "start" | "end") => (text: string) => {
  const isDate = /^[\d-]+$/.test(text);
  const parsed = parseInstant(isDate ? `${text}T${edge === "start" ? "00:00:00" : "23:59:59.999"}Z` : text);
  if (parsed === undefined)
    throw new InvalidArgumentError("Give a date such as 2027-03-31, or an instant such as 2027-03-31T17:00:00Z.");
  return parsed;
};

export const repeatable = (text: string, earlier: string[] = []) => [...earlier, nonEmpty(text)];

export const folder = () => new Argument("[dir]", "the policy folder").default("policies");
export const format = (...more: Format[]) =>
  new Option("--format <format>", "how to print the result").choices(["text", "json", ...more]).default("text");
export const full = () => new Option("--full", "list everything, however long");
export const database = (
  description = "a postgres:// URL, or the embedded database's folder (default: $GRANTLINE_DATABASE_URL, or .grantline)",
) => new Option("--database <url-or-folder>", description);
export const server = () => database("a postgres:// URL (default: $GRANTLINE_DATABASE_URL)");
export const lockTimeout = () =>
  new Option("--lock-timeout <seconds>", "how long to wait for another writer (default: 120)").argParser(wholeNumber);
export const afterWrite = () =>
  new Option(
    "--after-write <command>",
    "run this after a commit that changed a target, to reset a cache (default: $GRANTLINE_AFTER_WRITE)",
  ).argParser(nonEmpty);
export const policyFiles = () =>
  new Option("--policy <dir>", "answer from these files alone, with no database").conflicts("database");
export const scope = (description: string) => new Option("--scope <scope>", description).argParser(scopePath);

export const at = () =>
  new Option(
    "--at <time-or-revision>",
    "as it was, or will be, at a time, a revision of the store or a git revision",
  ).argParser(nonEmpty);
export const approver = () => new Option("--approver <user>", "someone who approved; repeatable").argParser(repeatable);
export const host = () => new Option("--host <address>", "where to listen").argParser(nonEmpty).default("127.0.0.1");
export const port = () =>
  new Option("--port <port>", "where to listen; 0 picks a free one").argParser(portNumber).default(8080);

function callsAMinute(text: string): number {
  if (wholeNumber(text) === 0) throw new InvalidArgumentError("That would refuse every call. Give 1 or more.");
  return Number(text);
}

export const rate = () =>
  new Option("--rate <n>", "calls a minute for each user (default: 6000)").argParser(callsAMinute);

export const write = () => new Option("--write", "take changes, from the console and from tokens that may write");

export function duration(text: string): number {
  const parsed = parseDuration(text);
  if (parsed === undefined) throw new InvalidArgumentError("Give a whole number and m, h or d, such as 2h.");
  return parsed;
}

export function withPeople(command: Command): Command {
  return command
    .option("--actor <user>", "the author: a user id, or github:LOGIN", nonEmpty)
    .addOption(approver())
    .option(
      "--allow-removals <n>",
      "let through a plan that removes up to n users, memberships and assignments",
      wholeNumber,
    );
}

export function examples(...lines: string[]): ["after", string] {
  return ["after", `\nExamples:\n${lines.map((line) => `  grantline ${line}`).join("\n")}`];
}

/** Commands are loaded when they are run, so that each pays only for what it uses. */
export function run<N extends string>(
  load: () => Promise<Record<N, (...args: never[]) => Promise<ExitCode>>>,
  name: N,
) {
  return async (...args: unknown[]) => {
    process.exitCode = await (await load())[name](...(args as never[]));
  };
}
