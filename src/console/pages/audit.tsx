import { inScope } from "../../policy/scope.ts";
import { some } from "../../util/words.ts";
import type { Query } from "../api/calls.ts";
import { type Pages, usePages } from "../api/loading.ts";
import type { AuditEntry } from "../api/types.ts";
import { ChangeLine } from "../dialogs/plan-view.tsx";
import { Choice, Field, filledIn } from "../parts/fields.tsx";
import { Heading, Table } from "../parts/layout.tsx";
import { Listed } from "../parts/states.tsx";
import { changeText, dateText, requestText } from "../parts/words.ts";
import { refine } from "../state/address.ts";
import { usePlace } from "../state/place.ts";

const EVENTS: [string, string][] = [
  ["change", "Changes"],
  ["refusal", "Refusals"],
  ["request", "Requests"],
  ["token", "Tokens"],
  ["", "Everything"],
];

const STEPS = {
  create: "asked",
  approve: "approved",
  reject: "rejected",
  withdraw: "withdrawn",
  lapse: "lapsed",
  void: "void",
};

function What({ entry }: { entry: AuditEntry }) {
  const { scope } = usePlace();
  switch (entry.event) {
    case "change":
      return (
        <>
          {entry.cause === "drift" && <span class="tag warning">drift undone</span>} <ChangeLine change={entry} />
        </>
      );
    case "refusal":
      return (
        <>
          <span class="tag danger">refused</span> {some(entry.changes.map(changeText)) || entry.errors[0]?.message}
        </>
      );
    case "request":
      return (
        <>
          <span class="tag info">{STEPS[entry.op]}</span> {requestText(entry)}{" "}
          <span class="dim">{entry.scope !== scope && inScope(entry.scope)}</span>
        </>
      );
    case "token":
      return (
        <>
          {entry.op === "create" ? "Make" : "Revoke"} a token of {entry.user}
        </>
      );
    case "target":
      return (
        <>
          In the target {entry.target}: {entry.op} {entry.kind} {entry.rows && `(${entry.rows} rows)`}
        </>
      );
    default:
      return <>Repair the record of the applied policy</>;
  }
}

function Who({ entry: { author, approvers = [], application } }: { entry: AuditEntry }) {
  const others = [
    approvers.length > 0 && `approved by ${approvers.join(", ")}`,
    application && `through ${application}`,
  ];
  return (
    <>
      {author ?? <span class="dim">not shown</span>}{" "}
      {others.map(
        (text) =>
          text && (
            <div key={text} class="dim">
              {text}
            </div>
          ),
      )}
    </>
  );
}

function originText({ pullRequest, commit, runtime }: AuditEntry): string | undefined {
  if (pullRequest !== undefined) return `pull request #${pullRequest}`;
  return commit ? `commit ${commit.slice(0, 7)}` : runtime ? "run time" : "command line";
}

export function Entries({ filter }: { filter: Query }) {
  const entries: Pages<AuditEntry> = usePages(["audit"], { scope: usePlace().scope, order: "newest", ...filter });
  return (
    <Listed from={entries} empty="The log has no such entry.">
      {(items) => (
        <Table
          items={items}
          columns={[
            [
              "When",
              (it) => (
                <time class="whole dim" dateTime={it.at} title={it.at}>
                  {dateText(it.at)}
                </time>
              ),
            ],
            ["What", (it) => <What entry={it} />],
            ["Who", (it) => <Who entry={it} />],
            ["Reason", (it) => it.reason ?? (it.event === "change" && (it.after as { reason?: string })?.reason)],
            ["From", (it) => <span class="whole dim">{originText(it)}</span>],
          ]}
        />
      )}
    </Listed>
  );
}

/** A day is the reader's own. */
function instantOf(day: string | undefined, time: string): string | undefined {
  const date = new Date(`${day}T${time}`);
  return day === undefined || Number.isNaN(date.getTime()) ? day : date.toISOString();
}

const FILTERS = ["about", "by", "of", "event", "since", "until"];

export function Audit() {
  const { scope, query } = usePlace();
  const { about, by, of, event, since, until } = query;
  function onSubmit(submitted: Event): void {
    const filled = filledIn(submitted);
    refine(Object.fromEntries(FILTERS.map((name) => [name, filled.text(name)])));
  }
  return (
    <>
      <Heading title="Audit log" about={`Every change and refusal ${inScope(scope)} and below, newest first.`} />
      <form class="filters" onSubmit={onSubmit} key={FILTERS.some((name) => query[name])}>
        <Field label="About" name="about" initial={about} />
        <Field label="Done by" name="by" initial={by} />
        <Field label="Role" name="of" initial={of} />
        <Choice label="Kind" name="event" initial={event} options={EVENTS} />
        <Field label="From" name="since" type="date" initial={since} />
        <Field label="To" name="until" type="date" initial={until} />
        <button type="submit">Filter</button>
      </form>
      <Entries
        filter={{
          user: about,
          actor: by,
          role: of,
          event,
          since: instantOf(since, "00:00:00"),
          until: instantOf(until, "23:59:59.999"),
        }}
      />
    </>
  );
}
