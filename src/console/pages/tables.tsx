import type { ComponentChildren } from "preact";
import type { Pages } from "../api/loading.ts";
import type { Grant, Link } from "../api/types.ts";
import { TakeButton } from "../dialogs/links.tsx";
import { type Column, Table } from "../parts/layout.tsx";
import { Distance, Ends, Name, Names, OwnerTag } from "../parts/names.tsx";
import { Listed } from "../parts/states.tsx";
import { scopeText } from "../parts/words.ts";
import { usePlace } from "../state/place.ts";

/** The tables that several pages have. */

/** Only worth a column where a row is not of the scope that is open. */
export function scopeColumn<T extends { scope?: string }>(items: T[], current: string, title = "Scope"): Column<T> {
  const isMixed = items.some(({ scope = current }) => scope !== current);
  return [title, ({ scope }) => isMixed && scope && scopeText(scope)];
}

function Path({ grant: { groups, isDefault, scope } }: { grant: Grant }) {
  if (groups.length === 0) return <span class="dim">{isDefault ? "by default" : "direct"}</span>;
  return (
    <>
      {groups.map((group, index) => (
        <span key={group}>
          {index > 0 && " → "}
          <Name kind="group" name={group} at={scope} />
        </span>
      ))}
    </>
  );
}

function State({ grant: { suspended, onDemand, onUntil } }: { grant: Grant }) {
  if (suspended) return <span class="tag danger">suspended</span>;
  if (onUntil)
    return (
      <span class="tag good">
        on, ends <Distance at={onUntil} />
      </span>
    );
  return onDemand ? <span class="tag info">on demand</span> : null;
}

export function Grants({
  from,
  empty,
  actions,
}: {
  from: Pages<Grant>;
  empty: string;
  actions?(grant: Grant): ComponentChildren;
}) {
  const { scope } = usePlace();
  return (
    <Listed from={from} empty={empty}>
      {(items) => (
        <Table
          items={items}
          columns={[
            [
              "Role",
              (it) => (
                <>
                  <Name kind="role" name={it.role} at={it.scope} /> <State grant={it} />
                </>
              ),
            ],
            scopeColumn(items, scope),
            ["Through", (it) => <Path grant={it} />],
            ["Permissions", (it) => <Names names={it.permissions} shown={4} />],
            ["Ends", (it) => <Ends at={it.expires} />],
            ["", (it) => actions?.(it)],
          ]}
        />
      )}
    </Listed>
  );
}

function Subject({ link, shown }: { link: Link; shown: "role" | "group" | "holder" }) {
  const kind = shown !== "holder" ? shown : link.user === undefined ? "group" : "user";
  return (
    <>
      <Name kind={kind} name={link[kind] ?? ""} at={link.scope} />{" "}
      {shown === "holder" && kind === "group" && <span class="dim">group </span>}
      {link.onDemand && <span class="tag info">on demand</span>}
    </>
  );
}

interface LinksProps {
  from: Pages<Link>;
  /** Which end of each link the table lists. The other is the page's. */
  shown: "role" | "group" | "holder";
  title: string;
  empty: string;
}

export function Links({ from, shown, title, empty }: LinksProps) {
  const { scope } = usePlace();
  return (
    <Listed from={from} empty={empty}>
      {(items) => (
        <Table
          items={items}
          columns={[
            [title, (it) => <Subject link={it} shown={shown} />],
            scopeColumn(items, scope),
            ["Ends", (it) => <Ends at={it.expires} />],
            ["Reason", (it) => it.reason],
            ["Managed", (it) => <OwnerTag owner={it.owner} />],
            ["", (it) => <TakeButton link={it} />],
          ]}
        />
      )}
    </Listed>
  );
}
