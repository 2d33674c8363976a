import { type ComponentChildren, createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Query } from "../api/calls.ts";
import type { Abilities, Me } from "../api/types.ts";
import type { Address } from "./address.ts";

/** Who is here, at which scope, and what they can do there. It only decides what is offered: the API judges. */
export interface Place {
  me: Me;
  scope: string;
  abilities: Abilities;
  query: Address["query"];
  may(action: string): boolean;
  /** The address of a page at this scope. */
  href(page: string, query?: Query): string;
  /** Shows a dialog. With nothing, it closes the one that is open. */
  open(dialog?: ComponentChildren): void;
  say(message: string): void;
  /** Has the page read again. */
  changed(): void;
}

export const PlaceContext = createContext<Place | undefined>(undefined);

export function usePlace(): Place {
  return useContext(PlaceContext) as Place;
}
