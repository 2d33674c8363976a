/** Rate limits, each for one minute. */
export interface Rates {
  /** For each user. */
  calls: number;
  /** For each address. */
  failedLogins: number;
  /** For each user: calls that go on to GitHub. */
  accessRequests: number;
  /** For each user in each tenant. A whole tenant has `WRITERS_OF_A_TENANT` times as many. */
  writes: number;
  /** For each user in each tenant: milliseconds of CPU. A whole tenant has `WORKERS_OF_A_TENANT` times as many. */
  work: number;
  /** For each user: how many of their refusals the audit log takes. */
  loggedRefusals: number;
}

export const WRITERS_OF_A_TENANT = 5;
export const WORKERS_OF_A_TENANT = 2;

const RATES = { calls: 6000, failedLogins: 30, accessRequests: 10, writes: 600, work: 10_000, loggedRefusals: 10 };

/** A higher limit on writes raises the limit on CPU time in proportion. */
export function withDefaultRates(given: Partial<Rates> = {}): Rates {
  return { ...RATES, work: RATES.work * Math.max(1, (given.writes ?? 0) / RATES.writes), ...given };
}

/** From the option --rate. */
export function ratesFor(calls: number | undefined): Partial<Rates> {
  return calls === undefined ? {} : { calls, writes: Math.max(RATES.writes, Math.floor(calls / 10)) };
}
