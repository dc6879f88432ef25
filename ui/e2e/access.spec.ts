import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import type { FrameLocator, Page } from "@playwright/test";
import { expect } from "./harness";
import { push } from "./peers";
import { Mask, test } from "./scans";
import { binary, freePorts } from "./server";

const password = "a long enough phrase";

function addUser(dataDir: string): void {
  execFileSync(binary, ["user", "add", "ada", "--data", dataDir], { input: password, stdio: "pipe" });
}

async function signIn(page: Page | FrameLocator, secret = password): Promise<void> {
  await page.getByLabel("User name").fill("ada");
  await page.getByLabel("Password").fill(secret);
  await page.getByRole("button", { name: "Sign in" }).click();
}

test("a login is asked for, again when it has ended, and loses no work", async ({
  page,
  context,
  serve,
  scan,
  expectedErrors,
}) => {
  expectedErrors.push(/401/);
  const server = await serve({ args: ["--accounts"], prepare: addUser });
  await page.goto(server.url);
  await signIn(page, "not the password");
  await expect(page.getByRole("alert")).toContainText("wrong");
  await signIn(page);
  await page.locator("input[type=file]:not([webkitdirectory])").setInputFiles(scan("RAS", "block.nii.gz"));
  await page.getByRole("link", { name: "Open" }).click();
  await page.locator('.workbench[data-labels="current"]').waitFor();

  await context.clearCookies();
  await page.keyboard.press("n");
  const login = page.getByRole("dialog", { name: "Sign in" });
  await login.waitFor();
  await page.keyboard.press("Escape");
  await page.keyboard.press("Escape");
  await signIn(page);
  await page.locator('.workbench[data-saved="true"]').waitFor();
  await page.reload();
  await expect(page.getByLabel("Name of feature 1")).toHaveValue("Feature 1");

  await page.getByRole("button", { name: "Sign out" }).click();
  await login.waitFor();
  await expect(page.locator(".workbench")).toHaveCount(0);
  expect((await page.request.get(`${server.url}api/v1/studies`)).status()).toBe(401);
});

test("a viewer on another site shows a linked study in an iframe, under a path prefix", async ({
  page,
  serve,
  scan,
  expectedErrors,
}) => {
  expectedErrors.push(/401/);
  const [port] = await freePorts(1);
  const origin = `http://localhost:${port}`;
  const server = await serve({
    basePath: "/tools/cipd",
    args: ["--accounts", "--frame-origins", origin],
    prepare: addUser,
  });
  const viewer = createServer((_, response) => {
    const link = `${server.url.slice(0, -1)}?StudyInstanceUIDs=2.25.3001`;
    response.setHeader("Content-Type", "text/html").end(`<iframe src="${link}" width="1300" height="720"></iframe>`);
  });
  await once(viewer.listen(port, "127.0.0.1"), "listening");
  try {
    await page.goto(origin);
    const iframe = page.frameLocator("iframe");
    await signIn(iframe);
    await expect(iframe.getByRole("alert")).toContainText("Send it from your PACS");
    await push(server, scan("archived"));
    await iframe.locator('.workbench[data-labels="current"]').waitFor();
    await iframe.getByRole("button", { name: "New", exact: true }).click();

    const download = page.waitForEvent("download");
    await iframe.getByRole("button", { name: "Export" }).click();
    await iframe.getByRole("button", { name: "NIfTI mask" }).click();
    expect(new Mask(await (await download).path()).size).toEqual([9, 11, 9]);
    await iframe.getByRole("link", { name: "Studies" }).click();
    await expect(iframe.getByRole("article").locator("img")).not.toHaveJSProperty("naturalWidth", 0);
  } finally {
    viewer.close();
  }
});
