// The fixtures that the browser tests share. Every test fails on an error in the browser's console.

import { test as base, expect, type Locator, type Page } from "@playwright/test";
import type { Analysis } from "../src/model/api/types";
import { Server, type ServerOptions } from "./server";

export { expect };

export interface Options {
  /** Drawing the volume in software doubles a short test's time, so it is left to the tests that look at it. */
  drawsVolume: boolean;
}

interface Fixtures extends Options {
  /** Starts a server for this test alone. */
  serve: (options?: ServerOptions) => Promise<Server>;
  /** Patterns of the console errors that this test provokes on purpose. */
  expectedErrors: RegExp[];
}

interface SharedFixtures {
  /** One `cipd serve --demo` for all tests. Set the brushes that you need, and leave its analyses as they were. */
  demo: Server;
}

export const test = base.extend<Fixtures, SharedFixtures>({
  demo: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern.
    async ({}, use) => {
      const server = await Server.start({ args: ["--demo"] });
      await use(server);
      await server.stop();
    },
    { scope: "worker" },
  ],

  drawsVolume: [false, { option: true }],

  context: async ({ context, drawsVolume }, use) => {
    // The volume view waits for this answer before it does anything.
    if (!drawsVolume) await context.route("**/analyses/*/anatomy", () => {});
    await use(context);
  },

  serve: async ({ page }, use) => {
    const servers: Server[] = [];
    await use(async (options) => {
      const server = await Server.start(options);
      servers.push(server);
      return server;
    });
    // The page would report the end of its server as an error.
    page.removeAllListeners("console");
    await Promise.all(servers.map((server) => server.stop()));
  },

  expectedErrors: [
    async ({ context, page }, use) => {
      const errors: string[] = [];
      const expected: RegExp[] = [];
      const watch = (watched: Page) => {
        watched.on("console", (message) => {
          if (message.type() === "error") errors.push(`${message.text()} (${message.location().url})`);
        });
        watched.on("pageerror", (error) => errors.push(error.stack ?? error.message));
      };
      watch(page);
      context.on("page", watch);
      await use(expected);
      const unexpected = errors.filter((error) => !expected.some((pattern) => pattern.test(error)));
      expect(unexpected, "errors in the browser's console").toEqual([]);
    },
    { auto: true },
  ],
});

/** Opens an analysis and waits for its labels. */
export async function openWorkbench(page: Page, server: Server, analysis: Analysis): Promise<void> {
  await page.goto(`${server.url}#/analyses/${analysis.id}`);
  await labelsCurrent(page);
}

/** Waits until the labels on the page are those of the brushes on the page. */
export async function labelsCurrent(page: Page): Promise<void> {
  await page.locator('.workbench[data-labels="current"]').waitFor();
}

/** Waits until the server has the brushes that are on the page. */
export async function saved(page: Page): Promise<void> {
  await page.locator('.workbench[data-saved="true"]').waitFor();
}

/** Drags the mouse through places of an element, given as shares of its width and height. */
export async function dragOver(element: Locator, ...places: [number, number][]): Promise<void> {
  const box = await element.boundingBox();
  if (!box) throw new Error(`${element} is not visible.`);
  await dragThrough(
    element.page(),
    ...places.map(([x, y]): [number, number] => [box.x + x * box.width, box.y + y * box.height]),
  );
}

/** Drags the mouse through points of the page. */
export async function dragThrough({ mouse }: Page, ...[first, ...rest]: [number, number][]): Promise<void> {
  await mouse.move(...first);
  await mouse.down();
  for (const point of rest) await mouse.move(...point);
  await mouse.up();
}
