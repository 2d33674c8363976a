import { useState } from "preact/hooks";
import { type Pages, usePages } from "../api/loading.ts";
import type { PullRequest } from "../api/types.ts";
import { Action, Part, Table } from "../parts/layout.tsx";
import { PullRequestLink } from "../parts/names.tsx";
import { Listed } from "../parts/states.tsx";
import { requestText } from "../parts/words.ts";
import { usePlace } from "../state/place.ts";
import { scopeColumn } from "./tables.tsx";

function List() {
  const { scope } = usePlace();
  const requests = usePages(["requests"], { scope, source: "github" }) as Pages<PullRequest>;
  return (
    <Listed from={requests} empty="No pull request asks for access here.">
      {(items) => (
        <Table
          items={items}
          columns={[
            ["Request", requestText],
            scopeColumn(items, scope),
            ["Reason", (it) => it.reason],
            ["Waits for", (it) => it.reviewers.join(", ")],
            ["On GitHub", (it) => <PullRequestLink request={it} />],
          ]}
        />
      )}
    </Listed>
  );
}

/** Read only when asked for, as each look goes to GitHub, and few are allowed. */
export function PullRequests() {
  const [{ abilities }, [isShown, setShown]] = [usePlace(), useState(false)];
  if (!abilities.pullRequests) return null;
  const show = !isShown && <Action onClick={() => setShown(true)}>Show pull requests</Action>;
  return (
    <Part title="Pull requests" about="A request for what is in git is approved on GitHub." actions={show}>
      {isShown && <List />}
    </Part>
  );
}
