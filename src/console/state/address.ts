import { useLayoutEffect, useState } from "preact/hooks";
import { type Query, queryText } from "../api/calls.ts";

/** A page is `/console/PAGE?scope=…`. Names go in the query, where any text is safe. */

const BASE = "/console/";

export interface Address {
  page: string;
  query: Partial<Record<string, string>>;
}

export function hrefOf(page: string, query: Query = {}): string {
  return BASE + page + queryText(query);
}

export function go(href: string, { replace = false } = {}): void {
  history[replace ? "replaceState" : "pushState"](null, "", href);
  dispatchEvent(new PopStateEvent("popstate"));
}

function currentAddress(): Address {
  return {
    page: location.pathname.slice(BASE.length),
    query: Object.fromEntries(new URLSearchParams(location.search)),
  };
}

/** Changes some of the query, as a search or a filter does, with no new step in the history. */
export function refine(query: Query): void {
  const address = currentAddress();
  go(hrefOf(address.page, { ...address.query, ...query }), { replace: true });
}

export function useAddress(): Address {
  const [address, setAddress] = useState(currentAddress);
  useLayoutEffect(() => {
    const follow = () => setAddress(currentAddress());
    addEventListener("popstate", follow);
    return () => removeEventListener("popstate", follow);
  }, []);
  return address;
}

/** Links stay plain links, which can be copied or opened in a new tab. */
export function followLinks(): void {
  document.addEventListener("click", (event) => {
    const href = (event.target as Element).closest("a")?.getAttribute("href");
    if (!href?.startsWith(BASE) || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    go(href);
  });
}
