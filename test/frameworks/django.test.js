// Django makes the tables and the data, and its has_perm judges.
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { start } from "../support/cli.js";
import { application } from "../support/targets.js";
import { python } from "./python.js";
import { adoptUnchanged, liveWith, platformOf } from "./story.js";

const SITE = fileURLToPath(new URL("django_site.py", import.meta.url));
const DATA = `
call_command("migrate", verbosity=0)
editors, staff, idle = [Group.objects.create(name=name) for name in ["Editors", "superuser", "no permissions"]]
editors.permissions.add(permission("change_group"), permission("view_group"))
staff.permissions.add(permission("view_user"))
User.objects.create_superuser("root-ish")
for name in ["ada", "bob", "cyd", "dee"]:
    User.objects.create_user(name, is_staff=name == "ada", is_active=name != "cyd")
user("ada").groups.add(editors, idle)
user("ada").user_permissions.add(permission("delete_session"))
user("bob").groups.add(staff)
user("cyd").groups.add(editors)
`;

test("Django", async () => {
  expect(python, "Install Django and psycopg2, as .ci/run does.").toBeDefined();
  const app = await application("select");
  async function django(code) {
    const { status, stdout, stderr } = await start(python, [SITE, code], { env: { DATABASE_URL: app.url } });
    expect(status, stderr).toBe(0);
    return stdout.split("\n").filter(Boolean).sort();
  }
  const answers = () => django("answers()");
  await django(DATA);

  await adoptUnchanged(app, answers);
  const { roles, users, targets } = platformOf(app);
  expect([roles["django-superuser"], roles["no permissions"]]).toEqual([
    { permissions: ["*"] },
    { permissions: ["no permissions"] },
  ]);
  expect([users, targets.app.except]).toEqual([["ada", "bob", "olga", "root-ish"], ["root"]]);
  expect((await app.cli("plan")).json.targets[0].pending).toEqual([]);

  await liveWith(app, answers, {
    newcomer: "dee",
    role: "Editors",
    line: "dee auth.change_group",
    holder: "ada",
    meddles: [
      'user("dee").groups.add(Group.objects.get(name="Editors"))',
      'User.objects.filter(username="dee").update(is_superuser=True)',
      'user("dee").user_permissions.add(permission("add_user"))',
      'Group.objects.get(name="Editors").permissions.add(permission("add_user"))',
    ].map((code) => () => django(code)),
  });
  // Someone who is switched off keeps what the application gave them.
  expect(await django('print(user("cyd").groups.count())')).toEqual(["1"]);
});
