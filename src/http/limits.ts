/** The OpenAPI document is built from these too. */
export const LIMITS = {
  bodyBytes: 256 * 1024,
  batch: 500,
  page: 500,
  defaultPage: 100,
  /** Of a name or a scope. */
  text: 2000,
  reason: 500,
};

/** How many a minute. */
export interface Rates {
  /** For each user. */
  calls: number;
  /** For each address. */
  failedLogins: number;
  /** For each user: calls that go on to GitHub. */
  accessRequests: number;
}

export const RATES: Rates = { calls: 6000, failedLogins: 30, accessRequests: 10 };

/** From the option --rate. */
export function ratesFor(calls: number | undefined): Partial<Rates> {
  return calls === undefined ? {} : { calls };
}
