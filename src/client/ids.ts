/** Applications often keep ids as numbers, and a store keeps them as text. */
export type Id = string | number | bigint;

/**
 * An id as text. Null and undefined mean that there is none, and so that nothing is held.
 * Anything else is a mistake in the caller, which a plain "no" would hide.
 */
export function textOfId(id: unknown, what: "user" | "scope"): string | undefined {
  if (typeof id === "string") return id;
  if (id === undefined || id === null) return undefined;
  if (typeof id === "bigint" || Number.isSafeInteger(id)) return String(id);
  if (typeof id === "number")
    throw new TypeError(
      `The ${what} ${id} is no whole number that JavaScript holds exactly. Pass a string or a bigint.`,
    );
  throw new TypeError(`A ${what} is a string, a number or a bigint, but this has the type ${typeof id}.`);
}
