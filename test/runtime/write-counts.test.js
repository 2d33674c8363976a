// initech has used up its count of writes.
import { expect, test } from "vitest";
import { add, done, opened, outcome, signUp } from "./support.js";

const ADMINS = ["a", "b", "c", "d", "e"];
const SUSPENDING = ["/v1/users/a/suspension?scope=initech", { reason: "Flooding" }];

async function usedUp() {
  const { as } = await opened(undefined, { rates: { writes: 3, work: 1e9 } });
  const [app] = await as("app");
  const admins = ADMINS.flatMap((user) => signUp("initech", user).slice(1));
  await done(app.change([...signUp("initech", "ivy"), ...admins, add("user", "initech", { user: "joe" })]));
  const [rhea, ivy, ...others] = await as("rhea", "ivy", ...ADMINS);
  for (const other of [...others, ...others, ...others]) await other.put("/v1/users/joe?scope=initech", {});
  return { rhea, ivy };
}

test("the platform still writes there", async () => {
  const { rhea } = await usedUp();
  expect(await outcome(rhea.put("/v1/users/sam?scope=initech", {}))).toBe("200 applied");
});

test("its admin can still suspend", async () => {
  const { ivy } = await usedUp();
  expect(await outcome(ivy.put(...SUSPENDING))).toBe("200 applied");
});

test("its admin can write nothing else", async () => {
  const { ivy } = await usedUp();
  expect(await outcome(ivy.put("/v1/users/sam?scope=initech", {}))).toBe("429 rate-limited");
});
