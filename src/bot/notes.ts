import { type Person, personText } from "../authority/people.ts";
import type { Step } from "../git/steps.ts";
import { ROOT } from "../policy/scope.ts";
import { ratifies } from "../reconcile/branch/backlog.ts";
import type { Queue } from "../reconcile/branch/hold-up.ts";
import { code } from "../report/code.ts";
import { count, some } from "../util/words.ts";

/** What a comment says about steps and their people, as Markdown. */

const MOST_LISTED = 10;

function stepText({ commit, pullRequest }: Step): string {
  return pullRequest === undefined ? commit : `${commit} (#${pullRequest})`;
}

function trailerNotes(step: Step, earlierSteps: Step[]): string[] {
  const { ratifies: named, allowRemovals } = step.trailers;
  const ratified = earlierSteps.filter((entry) => ratifies(step, entry));
  const whom =
    ratified.length > 0
      ? `the changes of ${some(ratified.map(stepText), MOST_LISTED)}`
      : "the changes of that step, if it is owed";
  return [
    ...(named.length > 0
      ? [
          `> [!IMPORTANT]\n> ${some(
            named.map((sha) => code(`Ratifies: ${sha}`)),
            MOST_LISTED,
          )}: this pull request's people answer for ${whom}, in the place of those who made them.`,
        ]
      : []),
    ...(allowRemovals === undefined
      ? []
      : [
          `> [!IMPORTANT]\n> ${code(`Allow-Removals: ${allowRemovals}`)}: it may remove that many users, memberships and assignments at once.`,
        ]),
  ];
}

export function stepNotes(step: Step, earlierSteps: Step[]): string[] {
  const { author, approvers } = step.people;
  const names = (people: Person[]) =>
    some(
      people.map((person) => code(personText(person))),
      MOST_LISTED,
    ) || "none that counts";
  const remarks = step.remarks.map(({ text, names }) =>
    text
      .split("{}")
      .map((part, index) => part + (names[index] === undefined ? "" : code(names[index])))
      .join(""),
  );
  const pending = `This includes ${count(earlierSteps.length, "earlier step")} not applied before: ${some(earlierSteps.map(stepText), MOST_LISTED)}. Each step's changes need its own people.`;
  return [
    ...trailerNotes(step, earlierSteps),
    [
      `Author: ${names(author ? [author] : [])}. Approvers: ${names(approvers)}.`,
      ...remarks.slice(0, MOST_LISTED),
    ].join(" "),
    ...(earlierSteps.length > 0 ? [pending] : []),
  ];
}

export function refusalHint(refused: Step[]): string {
  return [
    "This was not applied. Later changes to the tenants that it touched wait behind it, and all do if it touched the platform or cannot be read. There are two ways out:",
    `1. Revert ${some(refused.map(stepText), MOST_LISTED)}.`,
    `2. Merge a pull request, approved by someone who has the authority, with the trailer ${some(
      refused.map(({ commit }) => code(`Ratifies: ${commit}`)),
      MOST_LISTED,
    )} in one of its commits. If the files are invalid, mend them there too.`,
  ].join("\n");
}

export function waitingNote({ tenants, steps }: Queue): string {
  const where = some(
    tenants.map((tenant) => (tenant === ROOT ? "the platform" : code(tenant))),
    MOST_LISTED,
  );
  return `> [!NOTE]\n> This leaves out all changes to ${where}. They wait behind ${some(steps.map(stepText), MOST_LISTED)}, which is refused.`;
}
