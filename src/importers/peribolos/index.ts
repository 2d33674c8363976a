import { posix } from "node:path";
import type { SourceFile } from "../../files/source.ts";
import { type Builder, type Importer, segmentFrom } from "../builder.ts";
import { note, noteOnce } from "../problems.ts";
import { field, fieldsOf, isAbsent, refuseOtherKeys, type Tree, treesIn, whereOf } from "../tree.ts";
import { addGitHubRoles } from "./github.ts";
import { addOrganisation, addTeams, isOrgKey, type Organisation } from "./organisation.ts";

/** An organisation's own settings, or a further file of its teams. */
interface Part {
  name: string;
  tree: Tree;
  isMain: boolean;
}

const isOrgFile = (path: string) => /^org\.ya?ml$/i.test(posix.basename(path));

function partsIn(builder: Builder, file: SourceFile, homes: string[], sourceName: string): Part[] {
  return treesIn(builder, file).flatMap((tree): Part[] => {
    if (!isAbsent(field(tree, "orgs"))) {
      // Other keys may hold anchors, but an organisation's key at this level is a slip of indentation.
      refuseOtherKeys(tree, (key) => !isOrgKey(key));
      return fieldsOf(field(tree, "orgs")).map(([name, org]) => ({ name, tree: org, isMain: true }));
    }

    const home = homes.find((folder) => file.path.startsWith(`${folder}/`)) ?? homes.find((folder) => folder === ".");
    if (home === undefined) {
      const hint = "Give it orgs:, or put it below a folder that has an org.yaml.";
      return note(builder, "inexpressible", whereOf(tree), "This file belongs to no organisation.", hint) ?? [];
    }
    const isMain = isOrgFile(file.path);
    if (!isMain && !/^[^/]+\/teams\.ya?ml$/i.test(posix.relative(home, file.path))) {
      const cause = "These teams are imported, though peribolos's own merge reads only ORG/FOLDER/teams.yaml.";
      noteOnce(builder, "assumed", whereOf(tree), cause, "Move the file away if its teams are not in use.");
    }
    return [{ name: home === "." ? sourceName : posix.basename(home), tree, isMain }];
  });
}

/** Reads `ORG/org.yaml` with the `teams.yaml` files below it, or one file with `orgs:`. */
export const importPeribolos: Importer<{ sourceName: string }> = (builder, files, { sourceName }) => {
  const homes = files.filter(({ path }) => isOrgFile(path)).map(({ path }) => posix.dirname(path));
  const parts = files.flatMap((file) => partsIn(builder, file, homes, sourceName));
  if (parts.length > 0) addGitHubRoles(builder);

  const organisations = new Map<string, Organisation>();
  for (const { name, tree, isMain } of parts.toSorted((a, b) => Number(b.isMain) - Number(a.isMain))) {
    const scope = segmentFrom(builder, name, "organisation", whereOf(tree));
    if (scope === undefined) continue;
    refuseOtherKeys(tree, isMain ? isOrgKey : (key) => key === "teams");
    if (isMain && organisations.has(scope)) {
      note(builder, "duplicate", whereOf(tree), `The organisation ${scope} is defined twice.`, "Keep one.");
      continue;
    }
    if (isMain) organisations.set(scope, addOrganisation(builder, scope, tree));
    const org = organisations.get(scope);
    if (org) addTeams(org, field(tree, "teams"));
    else
      note(builder, "schema", whereOf(tree), `The org.yaml of ${scope} says nothing.`, "List its admins and members.");
  }
};
