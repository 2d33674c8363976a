import type { ComponentChildren } from "preact";
import type { Loading, Pages } from "../api/loading.ts";

/** What stands in the place of something that is loading, has failed or is empty. */

export function Skeleton() {
  return (
    <div class="skeleton sheet" role="status">
      <span class="unseen">Loading</span>
      <i />
      <i />
      <i />
    </div>
  );
}

export function Empty({ children }: { children: ComponentChildren }) {
  return <p class="empty">{children}</p>;
}

export function Alert({ error, retry }: { error: Error; retry?(): void }) {
  return (
    <div class="notice danger" role="alert">
      <p>{error.message}</p>
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

export function Loaded<T>({ from, children }: { from: Loading<T>; children(value: T): ComponentChildren }) {
  return (
    <div class="loaded" aria-busy={from.isBusy}>
      {from.value !== undefined ? children(from.value) : !from.error && <Skeleton />}
      {from.error && <Alert error={from.error} retry={from.retry} />}
    </div>
  );
}

interface ListedProps<T> {
  from: Pages<T>;
  empty: string;
  more?: string;
  children(items: T[]): ComponentChildren;
}

export function Listed<T>({ from, empty, more = "Show more", children }: ListedProps<T>) {
  return (
    <Loaded from={from}>
      {(items) => (
        <>
          {items.length === 0 ? <Empty>{empty}</Empty> : children(items)}
          {from.more && (
            <button type="button" class="more" onClick={from.more}>
              {more}
            </button>
          )}
        </>
      )}
    </Loaded>
  );
}
