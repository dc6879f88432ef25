import { defineConfig } from "@playwright/test";
import browserTests from "../playwright.config";

export default defineConfig(browserTests, {
  testDir: ".",
  outputDir: "../test-results/viewers",
  timeout: 300_000,
  // dcmqi prints the geometry of every file.
  quiet: true,
  use: { viewport: { width: 900, height: 600 }, serviceWorkers: "block" },
});
