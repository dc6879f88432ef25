import type { Listing } from "../src/model/api/studies";
import type { Schemas } from "../src/model/api/types";
import { expect, labelsCurrent } from "./harness";
import { run, test } from "./scans";

/** Studies without files: "Doe, 1" is the oldest, and every tenth is a "Müller". Earlier ones become Roe's. */
async function addStudies(dataDir: string, count: number): Promise<void> {
  const script = `
    UPDATE studies SET patient_name = 'Roe';
    WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ${count})
    INSERT INTO studies (id, fingerprint, uid, patient_name, patient_id, study_date, description, synthetic, received_at, example)
    SELECT 's' || n, n, '', iif(n % 10, 'Doe^', 'Müller^') || n, '', '', '', FALSE, n, '' FROM numbers;
    DELETE FROM changes`;
  const execute = "import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])";
  await run("python3", ["-c", execute, `${dataDir}/index.db`, script]);
}

test("a list of thousands is searched, sorted, ticked and tagged without being loaded", async ({
  page,
  serve,
  scan,
  expectedErrors,
}) => {
  expectedErrors.push(/net::ERR_/, /422/);
  const server = await serve();
  const analysis = await server.upload(scan("RAS", "block.nii.gz"));
  await server.kill();
  await addStudies(server.dataDir, 2000);
  await server.run();
  const rename = (id: string, name: string) =>
    server.api(`/studies/${id}`, {
      method: "PATCH",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ name }),
    });
  const fetched: string[] = [];
  page.on("request", (request) => {
    const { pathname, searchParams } = new URL(request.url());
    if (pathname.endsWith("/studies")) fetched.push(...(searchParams.get("id") ?? "the whole list").split(","));
  });
  const [titles, search] = [page.getByRole("article").getByRole("heading"), page.getByRole("searchbox")];
  const button = (name: string | RegExp) => page.getByRole("button", { name }).first();
  const [dialog, bar] = [page.getByRole("dialog"), page.getByRole("region", { name: "Ticked studies" })];

  await page.goto(server.url);
  await expect(titles).toHaveCount(40);
  await expect(page.locator(".studies-count")).toHaveText("2,001");

  await test.step("only the study that changed is fetched, and only if it is shown", async () => {
    await rename("s2000", "First");
    await expect(titles.nth(1)).toHaveText("First");
    expect(fetched).not.toContain("the whole list");
    fetched.length = 0;
    await rename("s5", "Far below");
    await rename("s1999", "Second");
    await expect(titles.nth(2)).toHaveText("Second");
    // The first renaming's own event may come after its name has.
    expect(fetched.filter((id) => id !== "s2000")).toEqual(["s1999"]);
  });

  await test.step("all that the search finds are ticked and tagged", async () => {
    await search.fill("MULLER");
    await expect(page.locator(".studies-count")).toHaveText("200 of 2,001");
    await page.getByLabel("Tick all listed studies").check();
    await search.fill("muller 19");
    await expect(bar).toContainText(/200 studies ticked\s*188 of them hidden/);
    await server.api("/studies/s10", { method: "DELETE" });
    await expect(bar).toContainText("199 studies ticked");
    await button("Tag…").click();
    await dialog.getByLabel("Add", { exact: true }).fill("<i>Pilot</i>");
    await page.keyboard.press("Enter");
    await button("<i>Pilot</i>").click();
    await search.clear();
    await expect(page.locator(".studies-count")).toContainText("199 of 2,000");
    await page.getByTitle("without this tag").click();
    await button("Untick all").click();
  });

  await test.step("a study is renamed, and its limits are told", async () => {
    await page.getByRole("article", { name: "Roe" }).getByRole("button", { name: "Rename or tag" }).click();
    await dialog.getByLabel("Name").fill("Doe 65 again");
    await dialog.getByLabel("Tags", { exact: true }).fill("x".repeat(41));
    await page.keyboard.press("Enter");
    await expect(dialog.getByRole("alert")).toContainText("40 characters");
    await dialog.getByLabel("Tags", { exact: true }).clear();
    await page.keyboard.press("Enter");
    await expect(titles.first()).toHaveText("Doe 65 again");
  });

  await test.step("the search, the order and the place survive a visit to a study", async () => {
    await search.fill("doe");
    await page.getByLabel("Sort by").selectOption("Name, A to Z");
    await expect(titles.first()).toHaveText("Doe, 1");
    await button(/Show more/).click();
    const open = page.getByRole("link", { name: "Open" });
    await open.scrollIntoViewIfNeeded();
    const height = async () => (await open.boundingBox())?.y ?? Number.NaN;
    const before = await height();
    await open.click();
    await labelsCurrent(page);
    await expect(page.locator(".identity")).toContainText(/^Roe\s*Doe 65 again/);
    await rename("s1500", "Doe 0");
    await page.getByRole("link", { name: "Studies" }).click();
    await expect(titles).toHaveCount(80);
    expect(Math.abs((await height()) - before)).toBeLessThan(1);
    await expect(search).toHaveValue("doe");
  });

  await test.step("the report of a large batch shows its start, and is not fetched at each event", async () => {
    const { ids: studies } = await server.json<Listing>("/studies/ids?sort=received&limit=1999");
    const post = (path: string, body = {}) =>
      server.api(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
    const { builtIn } = await server.json<Schemas["PresetList"]>("/presets");
    const { id } = await (
      await post("/batches", { kind: "apply", preset: builtIn[0].name, builtIn: true, studies })
    ).json();
    const asked: number[] = [];
    page.on("request", (request) => request.url().endsWith(`/batches/${id}`) && asked.push(Date.now()));
    await button("Details").click();
    const rows = dialog.locator("tbody tr");
    await expect(rows).toHaveCount(200);
    await dialog.getByRole("button", { name: "Show more (1,799 rows left)" }).click();
    await expect(rows).toHaveCount(400);
    await post(`/batches/${id}/cancel`);
    await expect(dialog).not.toContainText("to go");
    expect(asked.filter((time) => time < asked[0] + 1900)).toHaveLength(1);
    await page.keyboard.press("Escape");
  });

  await test.step("a new name does not hide whose study is deleted", async () => {
    await titles.first().locator("..").getByRole("button", { name: "Delete study" }).click();
    await expect(dialog).toContainText("Müller, 1500 · Doe 0");
    await page.keyboard.press("Escape");
  });

  await test.step("what changed while the stream was lost is shown", async () => {
    await server.kill();
    await server.run();
    await rename("s1", "Doe 00 meanwhile");
    await expect(titles.nth(1)).toHaveText("Doe 00 meanwhile");
  });

  await search.fill(`cipd-${analysis.studyId.slice(0, 8)}-${analysis.id.slice(0, 8)}-slices (1).png`);
  await expect(titles).toHaveText(["Doe 65 again"]);
  expect((await server.json<Listing>("/studies/ids?tag=%3Ci%3Epilot%3C/i%3E")).total).toBe(199);
});
