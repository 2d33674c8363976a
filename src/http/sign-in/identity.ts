import { nameProblem } from "../../policy/names.ts";

/** Who someone has proved to be. Times are in milliseconds. */
export interface Identity {
  id: string;
  user: string;
  issued: number;
  expires: number;
  write: boolean;
}

/** The proof is no good. Its message is safe to show to whoever brought it. */
export class InvalidProof extends Error {}

/** Anyone can type these into a profile. */
const VERIFIABLE = ["email", "phone_number"];

/** The id is taken exactly as it is: one that is only like another's must not become it. */
export function userFromClaims(claims: Record<string, unknown>, claim: string): string {
  const user = claims[claim];
  if (typeof user !== "string" || nameProblem(user) !== undefined)
    throw new InvalidProof(`The issuer gave no ${claim} that can be a user's id.`);
  // Some issuers write it as a text.
  if (VERIFIABLE.includes(claim) && claims[`${claim}_verified`] !== true && claims[`${claim}_verified`] !== "true")
    throw new InvalidProof(`The issuer has not verified this ${claim}.`);
  return user;
}
