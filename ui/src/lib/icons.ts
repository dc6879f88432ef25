import { type Live, svg } from "./dom";

/** Stroked paths on a 16 × 16 grid. `icon` takes any such path, so a view may keep its own beside its code. */
export const icons = {
  back: "M10 3 5 8l5 5",
  up: "m4 10 4-4 4 4",
  down: "m4 6 4 4 4-4",
  close: "m4 4 8 8m0-8-8 8",
  check: "m3 8.5 3.2 3.2L13 4.8",
  plus: "M8 3v10M3 8h10",
  more: "M3 8h.5m4.25 0h.5m4.25 0h.5",
  trash: "M2.5 4.5h11M6 4.5v-2h4v2m-6 0 .6 9h6.8l.6-9M6.7 7v4m2.6-4v4",
  undo: "M5.5 3 2.5 6l3 3m-3-3h7a3.75 3.75 0 0 1 0 7.5H6",
  redo: "m10.5 3 3 3-3 3m3-3h-7a3.75 3.75 0 0 0 0 7.5H10",
  reset: "M2.5 2.5V6H6M2.8 6a5.5 5.5 0 1 1 .1 4.2",
  eye: "M1.5 8S4 3.5 8 3.5 14.5 8 14.5 8 12 12.5 8 12.5 1.5 8 1.5 8ZM6 8a2 2 0 1 0 4 0 2 2 0 0 0-4 0Z",
  eyeOff: "M1.5 8S4 3.5 8 3.5 14.5 8 14.5 8 12 12.5 8 12.5 1.5 8 1.5 8ZM2.5 13.5l11-11",
  download: "M8 2v8M4.5 6.5 8 10l3.5-3.5M2.5 11v2.5h11V11",
  upload: "M8 10V2M4.5 5.5 8 2l3.5 3.5M2.5 11v2.5h11V11",
  send: "M14 2 2 7l4.8 2.2L9 14ZM14 2 6.8 9.2",
  maximise: "M9.5 2.5h4v4m0-4L9.3 6.7M6.5 13.5h-4v-4m0 4 4.2-4.2",
  restore: "M13.5 6.5h-4v-4m0 4L14 2M2.5 9.5h4v4m0-4L2 14",
  fit: "M2.5 6V2.5H6m4 0h3.5V6m0 4v3.5H10m-4 0H2.5V10",
  settings:
    "M2 4.5h6m3 0h3M2 11.5h3m3 0h6M8 4.5a1.5 1.5 0 1 0 3 0 1.5 1.5 0 0 0-3 0Zm-3 7a1.5 1.5 0 1 0 3 0 1.5 1.5 0 0 0-3 0Z",
  help: "M1.5 8a6.5 6.5 0 1 0 13 0 6.5 6.5 0 0 0-13 0Zm4.6-1.6C6.1 4 9.9 4 9.9 6.3 9.9 7.8 8 7.7 8 9.2m0 2.2v.1",
  info: "M1.5 8a6.5 6.5 0 1 0 13 0 6.5 6.5 0 0 0-13 0ZM8 7.3v4m0-6.5v.1",
  warning: "M8 2.2 1.5 13.5h13ZM8 6.5v3.2m0 1.8v.1",
  search: "M2.5 7a4.5 4.5 0 1 0 9 0 4.5 4.5 0 0 0-9 0Zm7.8 3.3L14 14",
  camera: "M1.5 5h3l1.2-2h4.6l1.2 2h3v8h-13ZM5.8 8.7a2.2 2.2 0 1 0 4.4 0 2.2 2.2 0 0 0-4.4 0Z",
  bookmark: "M4 2h8v12l-4-3-4 3Z",
  lock: "M3.5 7h9v6.5h-9Zm2 0V5a2.5 2.5 0 0 1 5 0v2",
  pencil: "m2.5 13.5.7-3.2L11 2.5 13.5 5l-7.8 7.8Zm7-9.5L12 6.5",
  pointer: "m3.5 2.5 9.5 5-4.2 1.3L7.5 13Z",
  rectangle: "M2.5 3.5h11v9h-11Z",
  lasso:
    "M5 10.3C3.2 9.6 2 8.3 2 6.7 2 4.4 4.7 2.5 8 2.5s6 1.9 6 4.2-2.7 4.1-6 4.1m-3.2 0a1.5 1.3 0 1 0 3 0 1.5 1.3 0 0 0-3 0Zm1.4 1.3c0 1.2-.9 1.9-2.2 1.9",
  sparkle: "M7 3c.4 3.3 1.7 4.6 5 5-3.3.4-4.6 1.7-5 5-.4-3.3-1.7-4.6-5-5 3.3-.4 4.6-1.7 5-5Zm5.5-1v3M11 3.5h3",
} as const;

export function icon(path: Live<string>): SVGSVGElement {
  return svg("svg", { class: "icon", viewBox: "0 0 16 16", "aria-hidden": true }, svg("path", { d: path }));
}
