import { rgb } from "../../lib/canvas";

/** Evenly spaced colours from the low end of a window to its high end. Viridis and Inferno are Matplotlib's (CC0). */
const stops = {
  Grey: "#000 #fff",
  "Inverted grey": "#fff #000",
  Hot: "#000 #a00 #f50 #ff2 #fff",
  Viridis: "#440154 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725",
  Inferno: "#000004 #210c4a #57106e #8a226a #bc3754 #e45a31 #f98e09 #f9cb35 #fcffa4",
  Rainbow: "#208 #04f #0ce #2d3 #fe0 #f70 #c00",
  "Blue–red": "#3b4cc0 #8db0fe #dddddd #f4987a #b40426",
};

export type ColourMap = keyof typeof stops;

export const colourMaps = Object.keys(stops) as ColourMap[];

export function stopsOf(map: ColourMap): string[] {
  return stops[map].split(" ");
}

const tables = new Map<ColourMap, Uint8ClampedArray>();

/** Red, green and blue for each of 256 levels. */
export function colourTable(map: ColourMap): Uint8ClampedArray {
  let table = tables.get(map);
  if (!table) {
    const colours = stopsOf(map).map(rgb);
    table = new Uint8ClampedArray(3 * 256).map((_, n) => {
      const place = (Math.floor(n / 3) / 255) * (colours.length - 1);
      const below = Math.min(Math.floor(place), colours.length - 2);
      const [from, to] = [colours[below][n % 3], colours[below + 1][n % 3]];
      return from + (place - below) * (to - from);
    });
    tables.set(map, table);
  }
  return table;
}
