/** What bounds a token of the HTTP API, beside what its user holds. */

/** Names and patterns that a token's maker held from `scope` down, through a role that was given at `givenAt`. */
export interface Ceiling {
  givenAt: string;
  scope: string;
  permissions: string[];
}

/** A scope in which a token works, with all below it. */
export interface Limit {
  scope: string;
  /** Absent where the user made it, through an account that identifies them only here. */
  maker?: string;
  ceiling?: Ceiling[];
}

/** What is given to this user at this scope and below no longer counts for the token. */
export interface Cut {
  user: string;
  scope: string;
}

export interface Bounds {
  id: string;
  user: string;
  /** Absent if its user made it. */
  limits?: Limit[];
  cuts: Cut[];
  /** It is a session or an issuer's access token, so the store does not list it. */
  isUnlisted?: true;
}
