// Reads the slices as a viewer would: from their pixels, knowing only the radiological convention.

import type { Locator, Page } from "@playwright/test";
import { dragThrough, expect } from "./harness";

export type Plane = "axial" | "coronal" | "sagittal";
export type Point = [number, number];

export class SliceView {
  readonly element: Locator;

  constructor(
    readonly page: Page,
    readonly plane: Plane,
    /** Among fields side by side. */
    place = 0,
  ) {
    this.element = page.locator(`.slice[data-plane="${plane}"]`).nth(place);
  }

  async enlarge(): Promise<void> {
    await this.element.getByRole("button", { name: /^Enlarge/ }).click();
  }

  async show(number: number): Promise<void> {
    await this.element.getByRole("slider").fill(String(number));
  }

  /** The box, in pixels of the page, of what a layer has drawn; null if it is empty. */
  drawn(layer = "anatomy") {
    return this.layer(layer).evaluate(async (canvas: HTMLCanvasElement) => {
      for (let repaints = 0; repaints < 2 || Math.abs(canvas.width - canvas.clientWidth) > 1; repaints++) {
        await new Promise(requestAnimationFrame);
      }
      const { data } = (canvas.getContext("2d") as CanvasRenderingContext2D).getImageData(
        0,
        0,
        canvas.width,
        canvas.height,
      );
      let [left, top, right, bottom, greys] = [Infinity, Infinity, 0, 0, 0];
      for (let n = 0; n < data.length / 4; n++) {
        if (data[4 * n + 3] < 64) continue;
        const [x, y] = [n % canvas.width, Math.floor(n / canvas.width)];
        [left, top, right, bottom] = [Math.min(left, x), Math.min(top, y), Math.max(right, x + 1), y + 1];
        greys += data[4 * n + 1];
      }
      const { x, y } = canvas.getBoundingClientRect();
      const [width, height] = [right - left, bottom - top];
      return right > 0 ? { x: x + left, y: y + top, width, height, brightness: greys / width / height } : null;
    });
  }

  /** The box of the image, once it has come. */
  async picture() {
    let box: Awaited<ReturnType<SliceView["drawn"]>> = null;
    await expect(async () => {
      box = await this.drawn();
      expect(box).not.toBeNull();
    }).toPass();
    return box as unknown as NonNullable<Awaited<ReturnType<SliceView["drawn"]>>>;
  }

  /** Points of the page, for places given as shares of the image's width and height. */
  async points(...places: Point[]): Promise<Point[]> {
    const { x, y, width, height } = await this.picture();
    return places.map(([across, down]) => [x + across * width, y + down * height]);
  }

  async drag(...places: Point[]): Promise<void> {
    await dragThrough(this.page, ...(await this.points(...places)));
  }

  async hover(place: Point): Promise<void> {
    await this.page.mouse.move(...(await this.points(place))[0]);
  }

  /** Red, green and blue of the fields, at a place given as shares of the image's width and height. */
  async colourAt(place: Point): Promise<number[]> {
    const [point] = await this.points(place);
    return this.layer("anatomy").evaluate((canvas: HTMLCanvasElement, [x, y]) => {
      const corner = canvas.getBoundingClientRect();
      return [
        ...(canvas
          .getContext("2d")
          ?.getImageData(x - corner.x, y - corner.y, 1, 1)
          .data.slice(0, 3) ?? []),
      ];
    }, point);
  }

  /** For each of these slices, a row a line: "1" where the middle of a voxel has a mask's colour, else "0". */
  async overlays(columns: number, rows: number, numbers: number[]): Promise<string[]> {
    const box = await this.picture();
    return this.element.evaluate(
      async (element, { box, columns, rows, numbers }) => {
        const canvas = element.querySelector('[data-layer="labels"]') as HTMLCanvasElement;
        const scrollbar = element.querySelector("input") as HTMLInputElement;
        const corner = canvas.getBoundingClientRect();
        const pictures = [];
        for (const number of numbers) {
          scrollbar.valueAsNumber = number;
          scrollbar.dispatchEvent(new Event("input"));
          await Promise.resolve();
          await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
          const { data } = (canvas.getContext("2d") as CanvasRenderingContext2D).getImageData(
            0,
            0,
            canvas.width,
            canvas.height,
          );
          const covered = (column: number, row: number) => {
            const x = Math.floor(box.x - corner.x + ((column + 0.5) * box.width) / columns);
            const y = Math.floor(box.y - corner.y + ((row + 0.5) * box.height) / rows);
            return data[4 * (y * canvas.width + x) + 3] > 64 ? 1 : 0;
          };
          const line = (row: number) => Array.from({ length: columns }, (_, column) => covered(column, row)).join("");
          pictures.push(Array.from({ length: rows }, (_, row) => line(row)).join("\n"));
        }
        return pictures;
      },
      { box, columns, rows, numbers },
    );
  }

  private layer(name: string): Locator {
    return this.element.locator(`[data-layer="${name}"]`);
  }
}

/** Where an RAS position lies in the axial image of an upright block, as shares of its 64 × 80 mm. */
export function onBlock(x: number, y: number): Point {
  return [0.5 - x / 64, 0.5 - y / 80];
}

export function readout(
  page: Page,
  part: "value" | "feature" | "position" | "voxel" | "window" | "ruler" | "beside",
): Locator {
  return page.locator(`[data-readout="${part}"]`);
}
