import { useState } from "preact/hooks";
import { isWithin } from "../../policy/scope.ts";
import type { Owner, PullRequest } from "../api/types.ts";
import { usePlace } from "../state/place.ts";
import { dateText, distanceText, endsSoon } from "./words.ts";

const PAGES = { user: "people", role: "roles", group: "groups" };

/** A link, for someone who may read where it leads. */
export function Name({ kind, name, at }: { kind: keyof typeof PAGES; name: string; at?: string }) {
  const { scope, may, href } = usePlace();
  const where = at !== undefined && isWithin(at, scope) ? at : scope;
  return may("read") ? <a href={href(PAGES[kind], { scope: where, [kind]: name })}>{name}</a> : <b>{name}</b>;
}

export function Names({ names, shown = 6 }: { names: string[]; shown?: number }) {
  const [isOpen, setOpen] = useState(false);
  if (names.length === 0) return <span class="dim">none</span>;
  if (names.includes("*")) return <span class="tag danger">* everything</span>;
  const some = isOpen || names.length <= shown + 1 ? names : names.slice(0, shown);
  return (
    <span class="names">
      {some.map((name) => (
        <code key={name}>{name} </code>
      ))}
      {some !== names && (
        <button type="button" class="link" onClick={() => setOpen(true)}>
          {names.length - shown} more
        </button>
      )}
    </span>
  );
}

export function OwnerTag({ owner }: { owner: Owner | undefined }) {
  if (owner === "files")
    return (
      <span class="tag dim" title="The policy's files own this. It changes through a pull request.">
        in git
      </span>
    );
  if (owner === "unmanaged")
    return (
      <span class="tag warning" title="It was written with SQL, outside the policy.">
        unmanaged
      </span>
    );
  return (
    <span class="tag info" title="It was made here or through the API, and can be changed here.">
      run time
    </span>
  );
}

export function Distance({ at }: { at: string }) {
  return (
    <time class="whole" dateTime={at} title={dateText(at)}>
      {distanceText(at)}
    </time>
  );
}

export function Ends({ at }: { at: string | undefined }) {
  if (at === undefined) return <span class="dim">never</span>;
  return (
    <span class={endsSoon(at) ? "tag warning" : undefined}>
      <Distance at={at} />
    </span>
  );
}

export function PullRequestLink({ request: { url, number } }: { request: PullRequest }) {
  return (
    <a href={/^https?:/.test(url) ? url : undefined} target="_blank" rel="noreferrer">
      Pull request #{number}
    </a>
  );
}
