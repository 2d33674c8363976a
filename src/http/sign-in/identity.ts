import { nameProblem } from "../../policy/names.ts";

/** Who someone has proved to be. Times are in milliseconds. */
export interface Identity {
  id: string;
  user: string;
  issued: number;
  expires: number;
  write: boolean;
}

/** A token, link or sign-in was not accepted. The message is safe to show to whoever sent it. */
export class InvalidProof extends Error {}

/** Anyone can type these into their profile, so they count only if the issuer says that it has verified them. */
const VERIFIABLE = ["email", "phone_number"];

/** The id is not trimmed or normalised, or one that only looks like another user's could become theirs. */
export function userFromClaims(claims: Record<string, unknown>, claim: string): string {
  const user = claims[claim];
  if (typeof user !== "string" || nameProblem(user) !== undefined)
    throw new InvalidProof(`The issuer gave no ${claim} that can be a user's id.`);
  // Some issuers send the text "true".
  if (VERIFIABLE.includes(claim) && claims[`${claim}_verified`] !== true && claims[`${claim}_verified`] !== "true")
    throw new InvalidProof(`The issuer has not verified this ${claim}.`);
  return user;
}
