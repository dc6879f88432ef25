// Runs axe-core, with its default rules, on every page and on all that opens from them.

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import AxeBuilder from "@axe-core/playwright";
import type { Locator, Page } from "@playwright/test";
import { expect, labelsCurrent, openWorkbench } from "./harness";
import { push } from "./peers";
import { scratch, test } from "./scans";
import { binary, freePorts } from "./server";

test.use({ drawsVolume: true });

const [openPopover, openDialog] = [".popover:popover-open", "dialog[open]"];

class Audit {
  readonly faults = new Set<string>();
  readonly dialogs = new Set<string>();

  constructor(private readonly page: Page) {}

  /** Checks the whole page, or one part of it. */
  async check(place: string, part?: string): Promise<void> {
    // The legacy mode, which skips frames of other origins, spares a new tab for each check.
    const axe = new AxeBuilder({ page: this.page }).setLegacyMode().options({ resultTypes: ["violations"] });
    const { violations } = await (part ? axe.include(part) : axe).analyze();
    for (const { id, nodes } of violations) {
      for (const { html, failureSummary } of nodes) this.faults.add(`${place}: ${id}: ${html}\n${failureSummary}`);
    }
  }

  /** Opens a dialog, checks it and closes it. */
  async dialog(opener: Locator, prepare?: (dialog: Locator) => Promise<unknown>): Promise<void> {
    await opener.click();
    const dialog = this.page.locator(openDialog);
    const title = (await dialog.getAttribute("aria-label")) ?? "";
    await prepare?.(dialog);
    await expect(dialog.locator(".spinner")).toHaveCount(0);
    if (!this.dialogs.has(title)) await this.check(title, openDialog);
    this.dialogs.add(title);
    await this.page.keyboard.press("Escape");
    await dialog.waitFor({ state: "detached" });
  }

  /** Checks every popover that opens from a part of the page, and the dialogs of their entries that end in "…". */
  async popovers(part: Locator): Promise<void> {
    const popover = this.page.locator(openPopover);
    for (const trigger of await part.locator("button[aria-haspopup]:enabled:visible").all()) {
      await trigger.click();
      await this.check((await popover.getAttribute("aria-label")) ?? "A popover", openPopover);
      const entries = await popover.locator("button:enabled").allInnerTexts();
      await this.page.keyboard.press("Escape");
      // "Load…" opens the browser's own chooser of files.
      for (const entry of entries.map((text) => text.split("\n")[0]).filter((text) => /.{5}…$/.test(text))) {
        await trigger.click();
        await this.dialog(popover.getByRole("button", { name: entry }));
      }
    }
  }
}

/** The titles of the dialogs in the source. */
function dialogTitles(): string[] {
  const source = join(import.meta.dirname, "../src");
  return readdirSync(source, { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".ts"))
    .flatMap((path) => [...readFileSync(join(source, path), "utf8").matchAll(/\bdialog(?:<\w+>)?\(\s*"([^"]+)"/g)])
    .map(([, title]) => title);
}

test("axe-core finds nothing on the login", async ({ page, serve, expectedErrors }) => {
  expectedErrors.push(/401/);
  const addUser = (data: string) =>
    execFileSync(binary, ["user", "add", "ada", "--data", data], { input: "a long enough phrase", stdio: "pipe" });
  await page.goto((await serve({ args: ["--accounts"], prepare: addUser })).url);
  const audit = new Audit(page);
  const signIn = async (password: string) => {
    await page.getByLabel("User name").fill("ada");
    await page.getByLabel("Password").fill(password);
    await page.getByRole("button", { name: "Sign in" }).click();
  };
  await signIn("not the password");
  await page.getByRole("alert").waitFor();
  await audit.check("Login");
  await signIn("a long enough phrase");
  await page.getByText("No studies yet").waitFor();
  await audit.check("Empty study list");
  expect([...audit.faults]).toEqual([]);
});

test("axe-core finds nothing on the study list, the workbench, or in what opens from them", async ({
  page,
  serve,
  scan,
}) => {
  const [port] = await freePorts(1);
  const peer = `name = "PACS"\nurl = "http://127.0.0.1:${port}/dicom-web"\n`;
  writeFileSync(scratch("cipd.toml"), `[[destination]]\n${peer}[[archive]]\n${peer}`);
  const server = await serve({ args: ["--config", scratch("cipd.toml")] });
  const analysis = await server.upload(...["nii.gz", "bval", "bvec"].map((end) => scan("restless", `dwi.${end}`)));
  await push(server, scan("volumes"));
  await server.analysis(({ roles }) => roles.length > 0);
  const audit = new Audit(page);
  const button = (name: string | RegExp) => page.getByRole("button", { name }).first();

  await page.goto(server.url);
  await page.getByText("3 series").click();
  await audit.check("Study list");
  await audit.popovers(page.locator("main"));
  for (const name of [
    "Search the archive",
    "New analysis",
    "Change series",
    "Rename or tag",
    "Delete study",
    "Audit log",
  ]) {
    await audit.dialog(button(name));
  }

  const range = (field: string, range: number[]) => ({ on: "range", field, range });
  const square = [0.2, 0.8].flatMap((x, n) => (n ? [0.6, 0.1] : [0.1, 0.6]).map((y) => [x, y]));
  await server.setFeatures(analysis, [
    { name: "Tracts", brushes: [{ on: "flat1", subspace: 0, polygon: square }, range("FA", [0.4, 1])] },
    { name: "Nothing", hidden: true, brushes: [range("FA", [5, 6])] },
  ]);
  await openWorkbench(page, server, analysis);
  await page.locator('.pane-plot .surface[data-loaded="true"]').waitFor();
  await page.locator(".brush-card .summary").first().click();
  await page.keyboard.press("t");
  await page.locator(".views table").first().waitFor();
  await audit.check("Workbench");
  await audit.popovers(page.locator(".workbench"));
  for (const name of ["Help and shortcuts", "Send to PACS", /^Fields$/]) await audit.dialog(button(name));

  for (const tab of (await page.getByRole("tab").all()).slice(1)) {
    await tab.click();
    await expect(page.locator(".panel:visible .spinner")).toHaveCount(0);
    await audit.check(await tab.innerText(), ".sidebar");
    await audit.popovers(page.locator(".panel:visible"));
  }

  await page.getByRole("button", { name: "Maximise slices" }).click();
  await page.keyboard.press("i");
  for (const [key, place] of Object.entries({ b: "Blend", s: "Side by side" })) {
    await page.keyboard.press(key);
    await button("Slice settings").click();
    await labelsCurrent(page);
    await audit.check(place);
    await page.keyboard.press("Escape");
  }

  await page.goto(server.url);
  await page.getByLabel("Tick all listed studies").check();
  await button("Untick all").waitFor();
  await audit.popovers(page.getByRole("region", { name: "Ticked studies" }));
  for (const name of ["Learn preset…", "Tag…", "Run preset…"]) await audit.dialog(button(name));
  await button("Run preset…").click();
  await button("Run on").click();
  await audit.dialog(button("Details"));

  expect([...audit.faults]).toEqual([]);
  const missed = dialogTitles().filter((title) => !audit.dialogs.has(title));
  expect(missed, "dialogs that this test must be taught to open").toEqual([]);
});
