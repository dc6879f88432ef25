import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { defineConfig } from "@playwright/test";

/** The headless shell comes first: the full browser spends a second or two of each test on its own toolbar. */
function findChromium(): string {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const found = ["chromium-headless-shell", "chromium", "chromium-browser"]
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find((path) => existsSync(path));
  if (!found) throw new Error("No Chromium on PATH. Run scripts/test, which installs it, or set CIPD_CHROMIUM.");
  return found;
}

export default defineConfig({
  testDir: "e2e",
  forbidOnly: true,
  // Rendering in software takes every core, so a second browser would gain nothing.
  workers: 1,
  timeout: 180_000,
  expect: { timeout: 60_000 },
  reporter: "list",
  use: {
    viewport: { width: 1366, height: 768 },
    actionTimeout: 60_000,
    screenshot: "only-on-failure",
    launchOptions: {
      executablePath: process.env.CIPD_CHROMIUM ?? findChromium(),
      args: [
        // SwiftShader serves WebGL alone. Compositing the page through it too would cost several times as much.
        "--disable-gpu",
        "--enable-unsafe-swiftshader",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
      ],
    },
  },
});
