import { parsePerson } from "../../../authority/people.ts";
import { Failure } from "../../../policy/findings.ts";
import { elevate, resume, suspend } from "../../../reconcile/direct-commands.ts";
import type { OutputOptions, StoreOptions } from "../../options.ts";
import type { ExitCode } from "../../output.ts";
import { showPlan } from "../../show.ts";
import { writingOf, writingTo } from "../../store.ts";

interface Options extends OutputOptions, StoreOptions {
  actor: string;
  scope?: string;
  storeOnly?: boolean;
}

type SuspensionOptions = Options & { approver?: string[]; reason: string };

function requestOf(user: string, options: SuspensionOptions) {
  const { actor, approver = [], scope, reason, storeOnly } = options;
  const people = { author: parsePerson(actor), approvers: approver.map(parsePerson) };
  return { user, scope, reason, people, storeOnly, ...writingOf(options) };
}

export async function suspendCommand(user: string, options: SuspensionOptions): Promise<ExitCode> {
  const [plan, store] = await writingTo(options, (database) => suspend(database, requestOf(user, options)));
  return showPlan(plan, { ...options, store }, "Nothing to do: that user is already suspended.");
}

export async function resumeCommand(user: string, options: SuspensionOptions): Promise<ExitCode> {
  const [plan, store] = await writingTo(options, (database) => resume(database, requestOf(user, options)));
  return showPlan(
    plan,
    { ...options, store },
    `Nothing to do: that user is not suspended${options.scope ? " there" : ""}.`,
  );
}

export async function elevateCommand(
  role: string,
  options: Options & { for?: number; reason?: string; end?: boolean },
): Promise<ExitCode> {
  const { actor, scope, for: duration, reason, end, storeOnly } = options;
  if (!end && (duration === undefined || reason === undefined))
    throw new Failure("Say how long and why, with --for and --reason; or pass --end.");
  const request = { person: parsePerson(actor), role, scope, duration, reason, storeOnly, ...writingOf(options) };
  const [plan, store] = await writingTo(options, (database) => elevate(database, request));
  return showPlan(plan, { ...options, store }, "Nothing to do: that role is not turned on.");
}
