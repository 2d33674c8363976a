import { notInStore } from "../../../authority/direct/over-user.ts";
import { scopesListing } from "../../../authority/people.ts";
import { openApi } from "../../../http/api.ts";
import { listen } from "../../../http/server/listen.ts";
import { reasonOf } from "../../../http/server/log.ts";
import { signInByLink } from "../../../http/sign-in/settings.ts";
import { type AfterWriteMonitor, createAfterWriteRunner } from "../../../reconcile/targets/after-write-runner.ts";
import { type Database, noStore } from "../../../store/database.ts";
import { readLive } from "../../../store/live/read.ts";
import { requireWritable } from "../../../store/migrate.ts";
import { readStore, storeVersion } from "../../../store/transactions/transaction.ts";
import type { StoreOptions } from "../../options.ts";
import { EXIT, type ExitCode, print, tell } from "../../output.ts";
import { stopSignal } from "../../process.ts";
import { afterWriteCommandOf, storeAddressOf, withExistingDatabase } from "../../store.ts";

interface Options extends StoreOptions {
  actor: string;
  port: number;
}

const TELLING: AfterWriteMonitor = {
  onFailure({ problem, retryInSeconds }) {
    const next = retryInSeconds === undefined ? "Run it by hand." : `It is tried again in ${retryInSeconds} s.`;
    tell(`The --after-write command ${problem}. ${next}`);
  },
  onRecovery: () => tell("The --after-write command worked again."),
};

async function requireUser(database: Database, user: string): Promise<void> {
  const live = await readStore(database, (db) => readLive(db, { users: [user] }));
  if (!live) throw noStore(database.label);
  if (scopesListing(live, user).length === 0) throw notInStore(user);
}

/** As with any `--actor`, whoever has the write credential is taken at their word. */
export async function consoleCommand(options: Options): Promise<ExitCode> {
  await withExistingDatabase(options, async (database) => {
    await requireUser(database, options.actor);
    requireWritable(await storeVersion(database));
    const signIn = signInByLink(options.actor);
    const onError = (error: unknown) => tell(reasonOf(error, database.secrets));
    const command = afterWriteCommandOf(options);
    const afterWrite = command === undefined ? undefined : createAfterWriteRunner(command, TELLING);
    const api = openApi(database, storeAddressOf(options), { signIn, write: true, afterWrite, onError });
    try {
      await api.refresh();
      const server = await listen(api, "127.0.0.1", options.port);
      const signalled = stopSignal();
      tell(`Store: ${database.label}`);
      tell(`This link signs in as ${options.actor}, once. Ctrl-C stops the console.`);
      await print([`${server.url}/auth/link?key=${signIn.link?.key}`]);
      await signalled;
      await Promise.all([server.close(), afterWrite?.stop()]);
    } finally {
      await api.close();
    }
  });
  return EXIT.done;
}
