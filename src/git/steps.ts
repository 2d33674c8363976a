import type { People } from "../authority/people.ts";
import { commitsOf } from "./history.ts";
import type { PolicyRepository } from "./repository.ts";
import { type Trailers, trailersOf } from "./trailers.ts";

/** One push or merge to a branch, with the people behind it. */
export interface Step {
  /** The commit that it left the branch at. */
  commit: string;
  /** Every SHA by which `Ratifies:` may name it. */
  names: string[];
  people: People;
  trailers: Trailers;
  pullRequest?: number;
  /** Why someone who might be expected to count does not. */
  remarks: Remark[];
  trustedBranch?: true;
}

/** Users' text is kept apart from the sentence, which has a {} for each name. */
export interface Remark {
  text: string;
  names: string[];
}

/**
 * The steps that lead from one commit to a descendant of it, oldest first. With no start, the last step alone.
 * `refused` are commits at which steps ended in earlier runs.
 */
export type StepFinder = (from: string | undefined, to: string, refused?: readonly string[]) => Promise<Step[]>;

/** For a remote that cannot say who pushed: all that is new since the last look is one step by one fixed person. */
export function trustedSteps({ root }: PolicyRepository, people: People): StepFinder {
  return async (from, to, refused = []) => {
    const landed = async (end: string) => (from === undefined ? [] : commitsOf(root, end, from));
    const pending = new Set((await landed(to)).map(({ sha }) => sha));
    const steps: Step[] = [];
    for (const commit of [...refused.filter((sha) => pending.has(sha) && sha !== to), to]) {
      const trailers = await trailersOf(root, await landed(commit));
      steps.push({ commit, names: [commit], people, trailers, remarks: [], trustedBranch: true });
    }
    return steps;
  };
}
