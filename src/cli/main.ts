import { runProcess } from "./process.ts";
import { program } from "./program.ts";

await runProcess(() => program().parseAsync());
