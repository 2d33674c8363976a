import { placeOfLine } from "../../files/places.ts";
import type { SourceFile } from "../../files/source.ts";
import type { Builder } from "../builder.ts";
import { note } from "../problems.ts";
import { readText } from "../text.ts";

/** What a model says about the lines of its policy. */
export interface Model {
  hasDomains: boolean;
  /** A matcher that never calls `g` ignores the `g` lines. */
  followsRoles: boolean;
}

const EFFECTS = ["some(where(p.eft==allow))", "some(where(p.eft==allow))&&!some(where(p.eft==deny))"];
const ACTION = /^(act|action|method|verb|op|operation|perm|permission)$/;
const DOMAIN = /^(dom|domain|tenant|org)$/;

/** The fields that a part of the matcher compares, if it asks no more than that the request's equal the rule's. */
function comparedBy(term: string, request: string[], rule: string[]): number[] {
  const [subject, domain] = [0, 1].map((index) => [`r.${request[index]}`, `p.${rule[index]}`]);
  if (term === `g(${subject})` && rule.length === 3) return [0];
  if (domain?.some((name) => term === `g(${subject},${name})`)) return [0];
  return rule.flatMap((name, index) => {
    const [asked, given] = [`r.${request[index]}`, `p.${name}`];
    // A pattern function also matches plain text, and the lines that hold a pattern are warned of.
    const plain = term.replace(/^(?:keyMatch\d?|regexMatch|globMatch|ipMatch)\((.+),(.+)\)$/, "$1==$2");
    return plain === `${asked}==${given}` || plain === `${given}==${asked}` ? [index] : [];
  });
}

/** Reads a `.conf` file. Anything but role-based access, with or without domains, is refused. */
export function readModel(builder: Builder, source: SourceFile, encoding?: string): Model | undefined {
  const file = readText(builder, source, encoding);
  if (!file) return undefined;
  const entry = (key: string) => {
    const found = new RegExp(`^[ \\t]*${key}[ \\t]*=((?:.*\\\\\\n)*.*)`, "m").exec(file.text);
    const line = file.text.slice(0, found?.index ?? 0).split("\n").length;
    return { value: (found?.[1] ?? "").replaceAll(/#.*|[\s\\]/g, ""), where: () => placeOfLine(file, line) };
  };
  const refuse = (key: string, cause: string) =>
    note(
      builder,
      "inexpressible",
      entry(key).where,
      cause,
      "To import the lines as plain roles, name their file alone.",
    );

  const request = entry("r").value.split(",");
  const rule = entry("p").value.replace(/,eft$/, "").split(",");
  const hasDomains = rule.length === 4;
  const isInOrder =
    !rule.slice(0, -1).some((name) => ACTION.test(name)) &&
    !rule.some((name, index) => DOMAIN.test(name) && !(hasDomains && index === 1));
  if ((rule.length !== 3 && !hasDomains) || rule.length !== request.length || !isInOrder)
    return refuse("p", "This model's rules are not subject, object, action, or subject, domain, object, action.");
  if (!EFFECTS.includes(entry("e").value))
    return refuse("e", "This model's effect is not the union of what is allowed.");

  const terms = entry("m").value.split("&&");
  const compared = terms.map((term) => comparedBy(term, request, rule));
  if (compared.some((fields) => fields.length === 0) || new Set(compared.flat()).size < rule.length)
    return refuse("m", "This matcher does more than follow roles and compare each field.");
  return { hasDomains, followsRoles: terms.some((term) => term.startsWith("g(")) };
}
