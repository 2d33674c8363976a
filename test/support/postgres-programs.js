// Finds the programs of the machine's own Postgres. Run alone, it exits with 1 if there are none, or none of the major
// version that it is given or a later one.
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, realpathSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";

// Debian keeps the server off the PATH, in a folder for each version.
const DEBIAN = "/usr/lib/postgresql";

function candidates() {
  if (process.env.POSTGRES_BIN) return [process.env.POSTGRES_BIN];
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : [];
  return [...(process.env.PATH ?? "").split(delimiter), ...versions.map((version) => join(DEBIAN, version, "bin"))];
}

const majorVersionOf = (program) => Number(/\d+/.exec(execFileSync(program, ["--version"], { encoding: "utf8" })));

function findInitdb(oldest) {
  const newer = process.env.NEWER_POSTGRES_BIN;
  return [...candidates(), ...(oldest && newer ? [newer] : [])]
    .map((folder) => join(folder, "initdb"))
    .find((program) => existsSync(program) && (!oldest || majorVersionOf(program) >= oldest));
}

export const hasPostgres = (oldest) => findInitdb(oldest) !== undefined;

/** `oldest` is the oldest major version that will do. */
export function postgresProgram(name, oldest) {
  const initdb = findInitdb(oldest);
  if (!initdb) {
    throw new Error(
      "The tests start a Postgres server of their own, and found no initdb. Install Postgres " +
        "(apt-get install postgresql, or brew install postgresql), or set POSTGRES_BIN to the folder of its programs.",
    );
  }
  return join(dirname(realpathSync(initdb)), name);
}

if (process.argv[1] === import.meta.filename) process.exitCode = hasPostgres(Number(process.argv[2])) ? 0 : 1;
