import { createContext, Script } from "node:vm";
import { forgetExpressions } from "../../files/read/expressions.ts";
import { codeOf } from "../../store/connection/errors.ts";

let runner: { script: Script; context: { work?: () => object } } | undefined;

/**
 * Gives nothing if the work takes too long. It is then cut off wherever it is, so it must be pure, and remember only
 * finished results, as the core does. A script's timeout is the only way that Node has to do this on its own thread.
 */
export function within<T extends object>(milliseconds: number, work: () => T): T | undefined {
  runner ??= { script: new Script("work()"), context: createContext() };
  const { script, context } = runner;
  context.work = work;
  try {
    return script.runInContext(context, { timeout: Math.ceil(milliseconds) });
  } catch (error) {
    if (codeOf(error) !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    // A compiled expression changes as it matches.
    forgetExpressions();
    return undefined;
  } finally {
    context.work = undefined;
  }
}
