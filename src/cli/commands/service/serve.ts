import type { AccessRequests } from "../../../bot/access-requests.ts";
import { openApi } from "../../../http/api.ts";
import { ratesFor } from "../../../http/limits.ts";
import { createMonitoredAfterWrite } from "../../../http/server/after-write.ts";
import { listen } from "../../../http/server/listen.ts";
import { createJsonLog, reasonOf } from "../../../http/server/log.ts";
import { createRegistry } from "../../../http/server/metrics.ts";
import { withMonitoring } from "../../../http/server/monitoring.ts";
import { type SignInFlags, secretsOfSignIn, signInFrom } from "../../../http/sign-in/settings.ts";
import { requireWritable } from "../../../store/migrate.ts";
import { storeVersion } from "../../../store/transactions/transaction.ts";
import { type RepositoryOptions, withAccessRequests } from "../../access-requests.ts";
import type { StoreOptions } from "../../options.ts";
import { EXIT, type ExitCode, print } from "../../output.ts";
import { stopSignal } from "../../process.ts";
import { afterWriteCommandOf, storeAddressOf, withExistingDatabase } from "../../store.ts";

interface Options extends StoreOptions, RepositoryOptions, SignInFlags {
  host: string;
  port: number;
  rate?: number;
  write?: boolean;
}

export async function serveCommand(options: Options): Promise<ExitCode> {
  const signIn = signInFrom(options, process.env);
  const serve = (requests?: AccessRequests) =>
    withExistingDatabase(options, async (database) => {
      const log = createJsonLog(process.stdout.fd);
      const secrets = [...database.secrets, ...secretsOfSignIn(signIn)];
      const onError = (error: unknown) => log.error({ reason: reasonOf(error, secrets) }, "api failed");
      const instruments = createRegistry();
      const afterWrite = createMonitoredAfterWrite(afterWriteCommandOf(options), instruments, log);
      const { write } = options;
      if (write) requireWritable(await storeVersion(database));
      const api = openApi(database, storeAddressOf(options), {
        requests,
        signIn,
        rates: ratesFor(options.rate),
        write,
        afterWrite,
        onError,
      });
      try {
        await api.refresh();
        const server = await listen(withMonitoring(api, instruments, log), options.host, options.port);
        const signalled = stopSignal();
        await print([`Listening on ${server.url}`]);
        log.info({ store: database.label }, "started");
        log.info({ signal: await signalled }, "stopping");
        await Promise.all([server.close(), afterWrite?.stop()]);
      } finally {
        await api.close();
      }
    });
  await ((options.repo ?? options.github) === undefined ? serve() : withAccessRequests(options, serve));
  return EXIT.done;
}
