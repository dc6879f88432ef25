// The scripts in this folder drive the browser as the tests do, but are run by hand.

import { defineConfig } from "@playwright/test";
import type { Options } from "../e2e/harness";
import tests from "../playwright.config";

export default defineConfig<Options>(tests, {
  testDir: ".",
  testMatch: "*.script.ts",
  outputDir: "../test-results",
  timeout: 900_000,
  use: { drawsVolume: true },
});
