// The scripts in this folder drive the browser as the tests do, but are run by hand.

import { defineConfig } from "@playwright/test";
import tests from "../playwright.config";

export default defineConfig(tests, {
  testDir: ".",
  testMatch: "*.script.ts",
  outputDir: "../test-results",
  timeout: 900_000,
});
