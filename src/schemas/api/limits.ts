/** The largest input and page that the API allows. Both the schemas and the handlers go by these. */
export const LIMITS = {
  bodyBytes: 256 * 1024,
  /** How many checks, or changes, one call may hold. */
  batch: 500,
  page: 500,
  defaultPage: 100,
  /** A page ends with the item that takes its JSON past this. */
  pageCharacters: 4 * 2 ** 20,
  /** The length of a name or a scope. */
  text: 2000,
  reason: 500,
};
