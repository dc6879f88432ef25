import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import { expect, labelsCurrent, saved } from "./harness";
import { test } from "./scans";
import { binary } from "./server";

const password = "a long enough phrase";

const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });

test("the page follows a user's role, and a viewer stores nothing", async ({ page, serve, scan, expectedErrors }) => {
  expectedErrors.push(/401/);
  const cipd = (data: string, ...args: string[]) =>
    execFileSync(binary, [...args, "--data", data], { input: password, stdio: "pipe" });
  const server = await serve({
    args: ["--accounts"],
    prepare: (data) => cipd(data, "user", "add", "ada", "--role", "editor"),
  });
  const become = async (role: string) => {
    cipd(server.dataDir, "user", "role", "ada", role);
    await page.getByText(`Your role is now ${role}.`).waitFor();
  };
  const name = page.getByLabel("Name of feature 1");
  const rename = async (text: string) => {
    await name.fill(text);
    await name.press("Enter");
  };
  await page.goto(server.url);
  await page.getByLabel("User name").fill("ada");
  await page.getByLabel("Password").fill(password);
  await button(page, "Sign in").click();

  await test.step("an editor uploads and saves, but deletes no study", async () => {
    await page.locator("input[type=file]:not([webkitdirectory])").setInputFiles(scan("RAS", "block.nii.gz"));
    await expect(button(page, "Delete analysis")).toBeVisible();
    await expect(button(page, "Delete study").or(button(page, "Audit log"))).toHaveCount(0);
    await page.getByRole("link", { name: "Open" }).click();
    await labelsCurrent(page);
    await page.keyboard.press("n");
    await rename("Saved");
    await saved(page);
  });

  // Any request that is refused would fail the test, as an error in the console.
  await test.step("a viewer tries brushes, and leaves without a question", async () => {
    await become("viewer");
    await expect(page.getByText("View only")).toBeVisible();
    await rename("Tried");
    await expect(page.getByText("As a viewer you store nothing")).toBeVisible();
    await page.keyboard.press("Control+s");
    await button(page, "Export").click();
    await expect(page.getByRole("button", { name: "Masks, maps and tables" })).toContainText("Needs the role editor");
    await page.keyboard.press("Escape");
    await button(page, "Presets").click();
    await expect(page.getByText("None has been saved yet.")).toBeVisible();
    await expect(page.getByLabel("Name of the preset")).toHaveCount(0);
    await page.goBack();

    await page.getByLabel("Tick all listed studies").check();
    await button(page, "Untick all").waitFor();
    const offered = await page
      .locator(".studies button:visible")
      .evaluateAll((all) => all.map((one) => one.ariaLabel ?? one.textContent));
    expect(offered).toEqual(["Sign out", "Review", "Untick all"]);
    await button(page, "Review").click();
    await expect(name).toHaveValue("Saved");
    await expect(page.getByRole("button", { name: "Accept and next" })).toHaveCount(0);
  });

  await test.step("what a viewer tried is saved only if they ask, once they may", async () => {
    await rename("Tried again");
    await become("administrator");
    await rename("Tried once more");
    await page.keyboard.press("Control+s");
    await expect(page.getByText("Not saved", { exact: true })).toBeVisible();
    await page.evaluate(() => history.back());
    await page.getByRole("dialog", { name: "Leave without saving?" }).getByRole("button", { name: "Cancel" }).click();
    await button(page, "Show the saved brushes").click();
    await expect(name).toHaveValue("Saved");
    await saved(page);
  });

  await test.step("an administrator downloads the audit log", async () => {
    await page.getByRole("link", { name: "Studies" }).click();
    await expect(button(page, "Delete study")).toBeVisible();
    await button(page, "Audit log").click();
    await page.getByLabel("Last day").fill("2020-01-01");
    await button(page, "Download").click();
    await expect(page.getByText("No entry matches.")).toBeVisible();
    await page.getByLabel("Last day").fill(await page.evaluate(() => new Date().toLocaleDateString("sv")));
    const download = page.waitForEvent("download");
    await button(page, "Download").click();
    const log = readFileSync(await (await download).path(), "utf8");
    expect(log).toContain("user-role-changed,ada,,viewer to administrator");
    expect(log).not.toContain("refused");
  });
});
