// Helpers for tests that use the plots.

import type { Locator, Page } from "@playwright/test";
import type { Analysis, Brush, View } from "../src/model/api/types";
import { toView, wholePlotLens } from "../src/views/plot/lens";
import { dragThrough, expect, labelsCurrent, openWorkbench, saved } from "./harness";
import type { Server } from "./server";

export type Point = [number, number];

export async function boxOf(element: Locator) {
  const box = await element.boundingBox();
  if (!box) throw new Error(`${element} is not visible.`);
  return box;
}

export async function centreOf(element: Locator): Promise<Point> {
  const { x, y, width, height } = await boxOf(element);
  return [x + width / 2, y + height / 2];
}

export async function dragBy(element: Locator, right: number, down: number): Promise<void> {
  const [x, y] = await centreOf(element);
  await dragThrough(element.page(), [x, y], [x + right / 2, y + down / 2], [x + right, y + down]);
}

/** A number that changes with what a canvas shows: the sum of its opacities. */
export function inkOf(canvas: Locator): Promise<number> {
  return canvas.evaluate((element: HTMLCanvasElement) => {
    const pixels = element.getContext("2d")?.getImageData(0, 0, element.width, element.height).data ?? [];
    let sum = 0;
    for (let n = 3; n < pixels.length; n += 4) sum += pixels[n];
    return sum;
  });
}

/** The workbench of one analysis, driven in the plot's own coordinates. */
export class Bench {
  readonly plot: Locator;
  readonly selected: Locator;

  constructor(
    readonly page: Page,
    readonly server: Server,
    readonly analysis: Analysis,
  ) {
    this.plot = page.getByRole("region", { name: "Parallel coordinates" });
    this.selected = page.locator('.brush[data-selected="true"]');
  }

  /** Opens an analysis with these features, or with those that it has. */
  static async open(page: Page, server: Server, analysis: Analysis, features?: unknown[]): Promise<Bench> {
    if (features) await server.setFeatures(analysis, features);
    await openWorkbench(page, server, analysis);
    const bench = new Bench(page, server, analysis);
    await bench.loaded();
    return bench;
  }

  /** Waits for the densities, and for the repaints that lay them out and draw them. */
  async loaded(): Promise<void> {
    await this.plot.locator('.surface[data-loaded="true"]').waitFor();
    await this.page.evaluate(async () => {
      for (let repaints = 0; repaints < 2; repaints++) await new Promise(requestAnimationFrame);
    });
  }

  /** Gives the plot the whole page, which also spares the test the rendering of the volume. */
  async maximise(): Promise<void> {
    await this.page.getByRole("button", { name: "Maximise parallel coordinates" }).click();
    await this.loaded();
  }

  /** Where places of the plot are on the page, judged by where its axes are drawn. */
  async pixels(...places: Point[]): Promise<Point[]> {
    const [first, second] = await Promise.all([0, 1].map((n) => boxOf(this.plot.locator(".axis-strip").nth(n))));
    const view = await this.server.json<View>(`/analyses/${this.analysis.id}/view`);
    const lines = view.planes.filter(({ flat }) => flat === 1);
    const up = (y: number) => toView(wholePlotLens(view, lines), [0, y])[1];
    return places.map(([x, y]) => [
      first.x + first.width / 2 + x * (second.x - first.x),
      first.y + ((up(1) - up(y)) / (up(1) - up(0))) * first.height,
    ]);
  }

  async draw(...places: Point[]): Promise<void> {
    await dragThrough(this.page, ...(await this.pixels(...places)));
  }

  async click(place: Point): Promise<void> {
    await this.page.mouse.click(...(await this.pixels(place))[0]);
  }

  /** A feature's brushes as the server has them once the page has saved. */
  async brushes<B = Brush>(feature = 0): Promise<B[]> {
    await this.page.keyboard.press("Control+s");
    await saved(this.page);
    return ((await this.server.brushes(this.analysis)).features[feature]?.brushes ?? []) as B[];
  }

  /** A feature's volume as the list shows it. */
  async millilitres(feature = 0): Promise<number> {
    await labelsCurrent(this.page);
    return Number.parseFloat(await this.page.locator(".volume-reading").nth(feature).innerText());
  }
}

/** In the demo's sphere, A falls as B rises in the lower dome, which holds 48 mL. Its points lie in this box. */
export const lowerDome: Point[] = [
  [0.3, 0.35],
  [0.7, 0.35],
  [0.7, 0.7],
  [0.3, 0.7],
];

export function domeFeature(name = "Dome") {
  return { name, brushes: [{ on: "flat1", subspace: 0, shape: "rectangle", polygon: lowerDome }] };
}

/** Matches points to within a few pixels. */
export function near(points: Point[]) {
  return points.map((point) => point.map((coordinate) => expect.closeTo(coordinate, 1.7)));
}
