// Finds the public scans of docs/data.md, as the Go package testenv does.

import { appendFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "@playwright/test";

/** Returns a path below CIPD_TEST_DATA. Without the collection, the test is skipped and listed for scripts/test to report. */
export function realScan(collection: string, ...path: string[]): string {
  const { CIPD_TEST_DATA: root = "", CIPD_SKIPPED_LIST: list } = process.env;
  if (root && !existsSync(root)) throw new Error(`CIPD_TEST_DATA must be the absolute path of a folder: ${root}`);
  const missing = !root || !existsSync(join(root, collection));
  if (missing && list) appendFileSync(list, `${test.info().titlePath.join(": ")} needs ${collection}/\n`);
  test.skip(missing, `Set CIPD_TEST_DATA to a folder of real scans that has ${collection}/; see docs/data.md.`);
  return join(root, collection, ...path);
}
