import type { ComponentChildren } from "preact";
import { useLayoutEffect } from "preact/hooks";
import { usePlace } from "../state/place.ts";
import { scopeText } from "./words.ts";

interface Titled {
  title: string;
  about?: ComponentChildren;
  actions?: ComponentChildren;
}

export function Heading({ title, about, actions, up }: Titled & { up?: [page: string, title: string] }) {
  const { scope, href } = usePlace();
  useLayoutEffect(() => {
    document.title = `${title} · ${scopeText(scope)} · Grantline`;
  }, [title, scope]);
  return (
    <div class="heading">
      <div>
        {up && (
          <a class="up" href={href(up[0])}>
            {up[1]}
          </a>
        )}
        <h1>{title}</h1>
        {about && <p class="about">{about}</p>}
      </div>
      <div class="actions">{actions}</div>
    </div>
  );
}

export function Part({ title, about, actions, children }: Titled & { children: ComponentChildren }) {
  return (
    <section aria-label={title}>
      <div class="heading">
        <div>
          <h2>{title}</h2>
          {about && <p class="about">{about}</p>}
        </div>
        <div class="actions">{actions}</div>
      </div>
      {children}
    </section>
  );
}

/** Each view of a page has its own address. The first has no name in it. */
export function Views({ page, views }: { page: string; views: [view: string | undefined, title: string][] }) {
  const { query, href } = usePlace();
  return (
    <nav class="views" aria-label="Views">
      {views.map(([view, title]) => (
        <a
          key={title}
          href={href(page, { user: query.user, view })}
          aria-current={view === query.view ? "page" : undefined}
        >
          {title}
        </a>
      ))}
    </nav>
  );
}

/** A column of buttons has no title. */
export type Column<T> = [title: string, cell: (item: T) => ComponentChildren];

/** On a phone each row becomes a card, which names its cells. A column with nothing in it is left out. */
export function Table<T>({ items, columns }: { items: T[]; columns: Column<T>[] }) {
  const filled = columns
    .map(([title, cell]) => ({ title, cells: items.map(cell) }))
    .filter(({ cells }) => cells.some(Boolean));
  return (
    <div class="sheet">
      <table class="list">
        <thead>
          <tr>
            {filled.map(({ title }) => (
              <th key={title} scope="col">
                {title || <span class="unseen">Actions</span>}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {items.map((_, row) => (
            <tr key={row}>
              {filled.map(({ title, cells }) => (
                <td key={title} data-title={title}>
                  {cells[row] && <div>{cells[row]}</div>}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

interface ActionProps {
  onClick(): void;
  /** Why it cannot be done. The button is then grey, and says this when it is pressed. */
  whyNot?: string;
  kind?: "primary" | "danger";
  /** Where the text alone would not say which row is meant. */
  label?: string;
  children: ComponentChildren;
}

export function Action({ onClick, whyNot, kind, label, children }: ActionProps) {
  const { say } = usePlace();
  if (whyNot === undefined)
    return (
      <button type="button" class={kind} aria-label={label} onClick={onClick}>
        {children}
      </button>
    );
  return (
    <button type="button" aria-label={label} aria-disabled="true" title={whyNot} onClick={() => say(whyNot)}>
      {children}
    </button>
  );
}
