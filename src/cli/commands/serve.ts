import { openApi } from "../../http/api.ts";
import { listen } from "../../http/listen.ts";
import type { RequestDesk } from "../../jobs/requests.ts";
import { type RepositoryOptions, withDesk } from "../desk.ts";
import type { StoreOptions } from "../options.ts";
import { EXIT, type ExitCode, print, tell } from "../output.ts";
import { stopSignal } from "../signals.ts";
import { targetOf, withExistingDatabase } from "../store.ts";

interface Options extends StoreOptions, RepositoryOptions {
  host: string;
  port: number;
  rate?: number;
}

export async function serveCommand(options: Options): Promise<ExitCode> {
  const serve = (desk?: RequestDesk) =>
    withExistingDatabase(options, async (database) => {
      const api = openApi(database, targetOf(options), {
        desk,
        rates: options.rate === undefined ? {} : { calls: options.rate },
        onError: (error) => tell(`error: ${(error as Error).message}`),
      });
      try {
        await api.refresh();
        const server = await listen(api.app, options.host, options.port);
        const signalled = stopSignal();
        await print([`Listening on ${server.url}`]);
        await signalled;
        await server.close();
      } finally {
        await api.close();
      }
    });
  await ((options.repo ?? options.github) === undefined ? serve() : withDesk(options, serve));
  return EXIT.done;
}
