import { createContext } from "preact";
import { useContext, useLayoutEffect, useState } from "preact/hooks";
import { get, getAll, type Query } from "./calls.ts";
import type { ItemAt, Page, PathFor, ReplyAt } from "./types.ts";

/** Goes up with each change that is made here, and each new address. All that is on the page is then read again. */
export const Revision = createContext(0);

export interface Loading<T> {
  /** After a change it is the old value, until the new one is there. It is never that of another key. */
  value?: T;
  error?: Error;
  isBusy: boolean;
  retry(): void;
}

/** `key` holds all that `load` depends on. */
export function useLoad<T>(key: unknown[], load: () => Promise<T>): Loading<T> {
  const [name, revision] = [JSON.stringify(key), useContext(Revision)];
  const [tries, setTries] = useState(0);
  const turn = `${name} ${revision} ${tries}`;
  const [last, setLast] = useState<{ name: string; turn: string; value?: T; error?: Error }>();
  useLayoutEffect(() => {
    let isWanted = true;
    load().then(
      (value) => isWanted && setLast({ name, turn, value }),
      (error) => isWanted && setLast({ name, turn, error }),
    );
    return () => {
      isWanted = false;
    };
  }, [turn]);
  return {
    value: last?.name === name ? last.value : undefined,
    error: last?.turn === turn ? last.error : undefined,
    isBusy: last?.turn !== turn,
    retry: () => setTries(tries + 1),
  };
}

export function useGet<const Path extends PathFor<"GET">>(parts: Path, query: Query): Loading<ReplyAt<"GET", Path>> {
  return useLoad([parts, query], () => get(parts, query));
}

export function useAll<const Path extends PathFor<"GET">>(parts: Path, query: Query): Loading<ItemAt<Path>[]> {
  return useLoad([parts, query], () => getAll(parts, query));
}

export interface Pages<T> extends Loading<T[]> {
  /** Absent at the end of the list. */
  more?(): void;
}

const FIRST_PAGE = 25;
const LATER_PAGES = 100;

/** A list that starts short, so that a page costs the same however much there is. */
export function usePages<const Path extends PathFor<"GET">>(parts: Path, query: Query): Pages<ItemAt<Path>> {
  type T = ItemAt<Path>;
  const first = useGet(parts, { ...query, limit: FIRST_PAGE }) as unknown as Loading<Page<T>>;
  const [later, setLater] = useState<{ of?: Page<T>; pages: Page<T>[]; error?: Error; isBusy?: true }>({ pages: [] });
  const { pages, error, isBusy } = later.of === first.value ? later : { pages: [], error: undefined, isBusy: false };
  const after = (pages.at(-1) ?? first.value)?.next;
  function more(): void {
    if (isBusy) return;
    const of = first.value;
    setLater({ of, pages, isBusy: true });
    (get(parts, { ...query, limit: LATER_PAGES, after }) as unknown as Promise<Page<T>>).then(
      (page) => setLater({ of, pages: [...pages, page] }),
      (error) => setLater({ of, pages, error }),
    );
  }
  return {
    value: first.value && [first.value, ...pages].flatMap(({ items }) => items),
    error: first.error ?? error,
    isBusy: first.isBusy || isBusy === true,
    retry: error ? more : first.retry,
    more: after === undefined ? undefined : more,
  };
}
