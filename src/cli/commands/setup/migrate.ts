import { upgrade } from "../../../reconcile/upgrade.ts";
import { jsonObjectLines } from "../../../report/json.ts";
import { CURRENT_VERSION, isOlder } from "../../../store/migrate.ts";
import type { OutputOptions, StoreOptions } from "../../options.ts";
import { EXIT, type ExitCode, print, printText, tell } from "../../output.ts";
import { storeLine, withExistingDatabase } from "../../store.ts";

function sentenceOf(found: number, label: string): string {
  if (found === 0) return `Nothing to do: ${label} has no store yet. The first apply makes one.`;
  return isOlder(found)
    ? `Upgraded the store in ${label} from version ${found} to ${CURRENT_VERSION}.`
    : `Nothing to do: the store in ${label} is at version ${found}.`;
}

export function migrateCommand(options: OutputOptions & StoreOptions): Promise<ExitCode> {
  return withExistingDatabase(options, async (database) => {
    const from = await upgrade(database, { lockTimeout: options.lockTimeout, onWait: tell });
    if (options.format === "json") tell(storeLine(database, options));
    const to = isOlder(from) ? CURRENT_VERSION : from;
    await (options.format === "json"
      ? print(jsonObjectLines({ from, to }))
      : printText([sentenceOf(from, database.label)]));
    return EXIT.done;
  });
}
