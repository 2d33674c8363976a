// `npm start`: applies the sample policy to the embedded database, and says what to try next.
import { spawnSync } from "node:child_process";

// The database is named, so that a GRANTLINE_DATABASE_URL in the shell cannot send the sample to a real store.
const apply = ["apply", "policies", "--yes", "--actor", "olga", "--database", ".grantline"];
const { status } = spawnSync(process.execPath, ["dist/cli.js", ...apply], { stdio: "inherit" });
if (status !== 0) process.exit(status ?? 1);

console.log(`
Try next:
  npx grantline console --actor ada     (the web console, as the admin of the tenant acme)
  npx grantline check bob users:read --scope acme
  npx grantline access --user carol
  npx grantline audit list --user bob

Then add bob to the members of accounts in policies/tenants/acme.yaml, and see who may do that:
  npx grantline plan
  npx grantline apply --actor lena
  npx grantline apply --actor lena --approver ada`);
