// Who stands behind a pull request. lena cannot give bob the finance role; ada and owen can.
import { describe, expect, test } from "vitest";
import { BILLING_FOR_BOB, IN_GLOBEX, NEW_USER, README, team } from "../support/github/team.js";
import { fixture } from "../support/policies.js";

/** Plays the story, merges unless it did, and says what became of the change. */
async function outcome(story, { author = "lena-gh", change = BILLING_FOR_BOB, policy, ...options } = {}) {
  const { hub, store, apply } = await team({ policy });
  const pull = hub.open(author, change, options);
  story(pull, hub);
  if (!pull.merged_at) pull.merge();
  const { verdict } = await apply();
  expect(await store.can("bob", "billing:read", "acme")).toBe(verdict === "applied");
  return verdict;
}

/** Each story is one test. */
function stories(verdict, table, options) {
  test.each(Object.entries(table))(`${verdict}: %s`, async (_, story) => {
    expect(await outcome(story, options)).toBe(verdict);
  });
}

const mainMovesOn = (hub) => hub.push("gus-gh", IN_GLOBEX);

describe("approvers", () => {
  stories("applied", {
    "an approval stands through later comments, on any page": (pull) =>
      pull
        .review("ada-gh", "CHANGES_REQUESTED")
        .approve(null)
        .approve("stranger")
        .approve("ada-gh")
        .review("ada-gh", "COMMENTED")
        .review("ada-gh", "PENDING", { submitted_at: undefined }),
    "an approval stands when the base is merged in": (pull, hub) => {
      pull.approve("ada-gh");
      mainMovesOn(hub);
      pull.mergeBaseIn("lena-gh");
    },
    "also when the base changed the same file": (pull, hub) => {
      pull.approve("ada-gh");
      hub.push("ada-gh", "acme: { users: { bob: { name: Robert } } }");
      pull.mergeBaseIn("lena-gh");
    },
    "the branch is deleted after the merge": (pull) => {
      pull.approve("ada-gh").merge();
      pull.deleteBranch();
    },
    "the branch is used again after the merge": (pull) => {
      pull.approve("ada-gh").merge();
      pull.push("lena-gh", NEW_USER);
    },
  });

  stories("blocked", {
    "nobody approves": (pull) => pull.review("ada-gh", "COMMENTED"),
    "changes are requested later": (pull) => pull.approve("ada-gh").review("ada-gh", "CHANGES_REQUESTED"),
    "the approval is dismissed": (pull) => pull.approve("ada-gh").review("ada-gh", "DISMISSED"),
    "the approver is another tenant's admin": (pull) => pull.approve("gus-gh"),
    "the approver is a bot": (pull, hub) => pull.approve("ada-gh", { user: { ...hub.account("ada-gh"), type: "Bot" } }),
    "the approval names no commit": (pull) => pull.approve("ada-gh", { commit_id: null }),
    "a push follows the approval": (pull) => pull.approve("ada-gh").push("lena-gh", {}, README),
    "an older commit is approved after the last push": (pull) => {
      const commit_id = pull.head.sha;
      pull.push("lena-gh", NEW_USER);
      pull.approve("ada-gh", { commit_id });
    },
    "a force-push moves the approval to the new head": (pull) =>
      pull.approve("ada-gh").forcePush("lena-gh", BILLING_FOR_BOB, { movesReviews: true }),
    "it does so within the same second": (pull, hub) => {
      pull.approve("ada-gh");
      hub.tick(-60_000);
      pull.forcePush("lena-gh", BILLING_FOR_BOB, { movesReviews: true });
    },
    "the approval comes after the merge": (pull) => {
      pull.merge();
      pull.approve("ada-gh");
    },
    "it is taken back between the merge and the apply": (pull) => {
      pull.approve("ada-gh").merge();
      pull.review("ada-gh", "CHANGES_REQUESTED");
    },
    "an admin only presses Merge": (pull) => pull.merge("ada-gh"),
    "a commit carries an admin's name": (pull) =>
      pull.push(
        "lena-gh",
        {},
        { ...README, name: "ada-gh", message: "Go\n\nCo-authored-by: ada-gh <ada@example.com>" },
      ),
    "an admin pushes to the branch": (pull) => pull.push("ada-gh", {}, README),
  });

  stories(
    "blocked",
    {
      "a change is hidden in a merge of the base": (pull, hub) => {
        pull.approve("ada-gh");
        mainMovesOn(hub);
        pull.mergeBaseIn("lena-gh", BILLING_FOR_BOB);
      },
    },
    { change: NEW_USER },
  );

  test("an approval given against another base does not cover what retargeting brings along", async () => {
    const { hub, store, apply } = await team();
    hub.push("lena-gh", BILLING_FOR_BOB, { branch: "staging" });
    const pull = hub.open("lena-gh", NEW_USER, { base: "staging" });
    pull.approve("ada-gh").retarget("lena-gh", "main");
    pull.merge();
    expect((await apply()).verdict).toBe("blocked");
    expect(await store.can("bob", "billing:read", "acme")).toBe(false);
  });
});

describe("the author", () => {
  const hidden = (story) => (pull, hub) => {
    story(pull, hub);
    hub.activity[pull.head.repository] = hub.activity[pull.head.repository].filter(
      ({ ref }) => ref === "refs/heads/main",
    );
  };

  stories(
    "applied",
    {
      "counts after pushes of their own": (pull) => {
        pull.push("ada-gh", NEW_USER);
        pull.forcePush("ada-gh", BILLING_FOR_BOB);
        pull.push("ada-gh", {}, { ...README, name: "lena-gh" });
      },
      "counts when someone else only merges the base in": (pull, hub) => {
        mainMovesOn(hub);
        pull.mergeBaseIn("lena-gh");
      },
      "is not needed when GitHub shows no pushes, given an approver": hidden((pull) => pull.approve("owen-gh")),
    },
    { author: "ada-gh" },
  );

  stories(
    "blocked",
    {
      "someone slips a commit in": (pull) => pull.push("lena-gh", BILLING_FOR_BOB, { name: "ada-gh" }),
      "the author pushes on top of it, pages later": (pull) => {
        pull.push("lena-gh", BILLING_FOR_BOB);
        for (const turn of [1, 2, 3]) pull.push("ada-gh", {}, { message: `Turn ${turn}` });
      },
      "it is slipped into a merge of the base": (pull, hub) => {
        mainMovesOn(hub);
        pull.mergeBaseIn("lena-gh", BILLING_FOR_BOB);
      },
      "it is slipped in as a merge of another branch": (pull, hub) => {
        const parents = [pull.head.sha, hub.push("lena-gh", BILLING_FOR_BOB, { branch: "side" })];
        const merge = hub.origin.commitTree(hub.origin.mergedTree(...parents), parents, "Merge branch 'main'");
        hub.moveBranch("lena-gh", pull.head.ref, merge);
      },
      "the pusher's account is gone": (pull) => pull.push(null, BILLING_FOR_BOB),
      "a push is missing from the activity": (pull, hub) => {
        pull.push("lena-gh", BILLING_FOR_BOB);
        hub.activity[hub.name].pop();
        pull.push("ada-gh", {}, README);
      },
      "the last push is not in the activity yet": (pull, hub) => {
        pull.push("lena-gh", BILLING_FOR_BOB);
        hub.activity[hub.name].pop();
      },
      "GitHub shows no pushes": hidden((pull) => pull.push("ada-gh", BILLING_FOR_BOB)),
    },
    { author: "ada-gh", change: NEW_USER },
  );

  test("does not count for opening a pull request from someone else's branch", async () => {
    const { hub, apply } = await team();
    hub.push("lena-gh", BILLING_FOR_BOB, { branch: "lenas" });
    hub.openFrom("ada-gh", "lenas").merge();
    expect((await apply()).verdict).toBe("blocked");
  });

  test("does not answer for a merge of the base that quietly undoes a later commit of the base", async () => {
    const { hub, store, apply } = await team({ policy: fixture(BILLING_FOR_BOB) });
    const { origin } = hub;
    const pull = hub.open("rhea-gh", "/: { users: { sam: {} } }");
    const [old, earlier] = [pull.head.sha, mainMovesOn(hub)];
    const revocation = hub.push("ada-gh", "acme: { groups: { accounts: { -members: [bob] } } }");
    await apply();
    const ignoring = origin.commitTree(origin.treeOf(old), [old, revocation], "Merge");
    hub.moveBranch(
      "lena-gh",
      pull.head.ref,
      origin.commitTree(origin.mergedTree(old, earlier), [ignoring, earlier], "Merge"),
    );
    pull.merge("lena-gh");
    expect((await apply()).verdict).toBe("blocked");
    expect(await store.can("bob", "billing:read", "acme")).toBe(false);
  });

  test("does not count when someone else retargets their pull request", async () => {
    const { hub, apply } = await team();
    hub.push("lena-gh", BILLING_FOR_BOB, { branch: "staging" });
    const pull = hub.open("ada-gh", NEW_USER, { base: "staging" });
    pull.retarget("lena-gh", "main");
    pull.merge("lena-gh");
    expect((await apply()).verdict).toBe("blocked");
  });

  describe("of a fork", () => {
    const forkIsGone = (pull, hub) => delete hub.activity[pull.head.repository];
    stories("applied", { "counts by the fork's activity": () => {} }, { author: "ada-gh", fork: true });
    stories("blocked", { "cannot count once it is out of reach": forkIsGone }, { author: "ada-gh", fork: true });
    stories(
      "applied",
      { "needs no activity for an approval": (pull, hub) => forkIsGone(pull.approve("ada-gh"), hub) },
      { fork: true },
    );
    stories(
      "blocked",
      {
        "loses an approval to a force-push that only the timeline shows": (pull, hub) => {
          pull.approve("ada-gh").forcePush("lena-gh", BILLING_FOR_BOB, { movesReviews: true });
          forkIsGone(pull, hub);
        },
      },
      { fork: true },
    );
  });
});

describe("approvals: 1", () => {
  const policy = fixture("acme: { roles: { finance: { approvals: 1 } } }");
  stories("applied", { "an author and an approver": (pull) => pull.approve("owen-gh") }, { policy, author: "ada-gh" });
  stories(
    "blocked",
    {
      "both approvers pushed to the branch": (pull) => {
        pull.push("ada-gh", NEW_USER);
        pull.push("owen-gh", {}, README);
        pull.approve("ada-gh").approve("owen-gh");
      },
    },
    { policy },
  );
});

describe("accounts", () => {
  const policy = fixture("acme: { users: { ada: { githubId: 77 } } }");
  const approvedBy = (login, id) => (pull, hub) => {
    hub.assignLogin(login, id);
    pull.approve(login);
  };
  stories("applied", { "the id under a new login": approvedBy("ada-renamed", 77) }, { policy });
  stories("blocked", { "the login with another id": approvedBy("ada-gh", 78) }, { policy });
  stories("applied", {
    "a login in another letter case": (pull) => pull.approve("Ada-GH"),
    "others' accounts no longer exist": (pull) => pull.approve(null).approve("ada-gh").comment(null, "Bye"),
  });

  test("a pull request cannot bind an admin to its own author's account", async () => {
    const change = fixture(BILLING_FOR_BOB, "acme: { users: { ada: { github: newcomer } } }");
    expect(await outcome(() => {}, { author: "newcomer", change })).toBe("blocked");
  });
});
