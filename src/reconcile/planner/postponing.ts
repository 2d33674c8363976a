import { isDeepStrictEqual } from "node:util";
import { Postponed } from "../transact/postponed.ts";

/** What one call has asked of the other thread. It outlives the transaction in which it was asked. */
export interface Postponing<Answer> {
  hasPostponed(): boolean;
  /** The answer to an equal question that was postponed. */
  recall(question: unknown): Promise<Answer> | undefined;
  /** Waits for the answer, or throws Postponed if it is late. */
  waitFor(question: unknown, answer: Promise<Answer>): Promise<Answer>;
}

export function postponingAfter<Answer>(milliseconds: number): Postponing<Answer> {
  const postponed: { question: unknown; answer: Promise<Answer> }[] = [];
  return {
    hasPostponed: () => postponed.length > 0,
    recall: (question) => postponed.find((it) => isDeepStrictEqual(it.question, question))?.answer,
    waitFor(question, answer) {
      return new Promise((resolve, reject) => {
        const timer = setTimeout(() => {
          postponed.push({ question, answer });
          reject(new Postponed(answer));
        }, milliseconds);
        answer.then(resolve, reject).finally(() => clearTimeout(timer));
      });
    },
  };
}
