import type { Policy } from "../policy/model.ts";
import { validationResult } from "../reconcile/validate.ts";
import type { Plan } from "../schemas/plan.ts";
import { readPolicy } from "./files.ts";
import type { OutputOptions, StoreOptions } from "./options.ts";

export interface Options extends OutputOptions, StoreOptions {
  policy?: string;
}

/** The live rows, or the files; or the result of validating files that cannot answer. */
export async function policyToAsk(options: Options, user: string | undefined): Promise<Policy | Plan> {
  if (options.policy !== undefined) {
    const files = readPolicy(options.policy);
    return files.isValid ? files.policy : validationResult(files);
  }
  const [{ fromStore }, { readLive }] = await Promise.all([import("./store.ts"), import("../store/live/read.ts")]);
  return fromStore(options, (db) => readLive(db, { users: user === undefined ? undefined : [user] }));
}
