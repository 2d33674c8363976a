import { orderElevation } from "../../plan/elevation.ts";
import type { Order, Situation } from "../../plan/orders.ts";
import { type People, parsePerson } from "../../plan/people.ts";
import { orderSuspension } from "../../plan/suspension.ts";
import { Failure } from "../../policy/findings.ts";
import { carryOut } from "../../reconcile/orders.ts";
import type { OutputOptions, StoreOptions } from "../options.ts";
import { type ExitCode, tell } from "../output.ts";
import { showPlan } from "../show.ts";
import { withExistingDatabase } from "../store.ts";

interface Options extends OutputOptions, StoreOptions {
  actor: string;
  approver?: string[];
  reason?: string;
}

async function order(
  options: Options,
  clean: string,
  decide: (situation: Situation, people: People) => Order,
): Promise<ExitCode> {
  const { actor, approver = [], reason, lockTimeout } = options;
  const people = { author: parsePerson(actor), approvers: approver.map(parsePerson) };
  const request = { people, reason, lockTimeout, onWait: tell };
  return showPlan(
    await withExistingDatabase(options, (database) =>
      carryOut(database, request, (situation) => decide(situation, people)),
    ),
    options,
    clean,
  );
}

const setSuspension = (isSuspended: boolean) => (user: string, options: Options & { reason: string }) =>
  order(options, `Nothing to do: that user is ${isSuspended ? "already" : "not"} suspended.`, (situation, people) =>
    orderSuspension(situation, { user, isSuspended, reason: options.reason, people }),
  );

export const suspendCommand = setSuspension(true);
export const resumeCommand = setSuspension(false);

export function elevateCommand(
  role: string,
  options: Options & { scope?: string; for?: number; end?: boolean },
): Promise<ExitCode> {
  const { actor, scope, for: duration, reason, end } = options;
  if (!end && (duration === undefined || reason === undefined))
    throw new Failure("Say how long and why, with --for and --reason; or pass --end.");
  return order(options, "Nothing to do: that role is not turned on.", (situation) =>
    orderElevation(situation, { person: parsePerson(actor), role, scope, duration, reason }),
  );
}
