/** What limits a token of the HTTP API, beside what its user holds. */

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
export interface ScopeRevocation {
  user: string;
  scope: string;
}

export interface TokenLimits {
  /** The store lists only its own tokens. The others are a console's session and an OpenID Connect access token. */
  kind: "session" | "oidc" | "stored";
  id: string;
  user: string;
  /** Absent if its user made it. */
  limits?: Limit[];
  /** From suspensions and removals of its user or makers, and from revoking it in some scopes. The name is that of the column. */
  cuts: ScopeRevocation[];
}
