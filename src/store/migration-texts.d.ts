/** The text of each file of migrations/, by its name. The build writes it, so that a bundled application needs no file. */
export const MIGRATION_TEXTS: Record<string, string>;
