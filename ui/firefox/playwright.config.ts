// Playwright only runs these tests. It cannot drive a stock Firefox, so Puppeteer does, over WebDriver BiDi.

import { defineConfig } from "@playwright/test";

export default defineConfig({
  outputDir: "../test-results/firefox",
  forbidOnly: true,
  workers: 1,
  timeout: 260_000,
  expect: { timeout: 40_000 },
  reporter: "list",
});
