// Finds a Python that has Django. Run by itself, it exits with 1 if there is none.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

// Debian's packages are for its own Python, which need not be the first on the path.
export const python = ["python3", "/usr/bin/python3"].find(
  (program) => spawnSync(program, ["-c", "import django, psycopg2"]).status === 0,
);

if (process.argv[1] === fileURLToPath(import.meta.url)) process.exitCode = python ? 0 : 1;
