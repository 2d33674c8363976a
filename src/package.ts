import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const root = dirname(createRequire(import.meta.url).resolve("grantline/package.json"));

/** The path of a file that ships in the package, wherever that is installed. */
export function packaged(...parts: string[]): string {
  return join(root, ...parts);
}
