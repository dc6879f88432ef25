import { section } from "../lib/controls";
import { h } from "../lib/dom";
import { dialog } from "../lib/overlays";
import { type Shortcut, shortcuts } from "../lib/shortcuts";

const reading = [
  [
    "Each voxel is a point",
    "A line is fitted to the values around the voxel, and drawn as one point. A bright spot is many voxels whose fields change together in the same way.",
  ],
  [
    "Across is the slope",
    "Between two axes, one field falls as the other rises. Outside them, both rise together. The coloured scales under the plot read it off.",
  ],
  ["Up is the level", "Tissues with the same slope but other values lie above one another."],
  [
    "The ends join",
    "A subspace's left and right ends are the same slope, upside down. Each is turned so that this seam cuts no peak. Double-click a pattern to magnify its subspace.",
  ],
];

function entry({ keys, shown, description }: Shortcut): HTMLElement[] {
  const mac = /Mac|iP/.test(navigator.platform);
  const labels = (shown ? shown.split(", ") : keys.slice(0, 2)).map((key) => (mac ? key.replace("Ctrl+", "⌘") : key));
  return [
    h(
      "dt",
      {},
      labels.map((label) => h("kbd", {}, label)),
    ),
    h("dd", {}, description),
  ];
}

export function showHelp(): void {
  const all = shortcuts();
  const groups = [...new Set(all.map(({ group }) => group))].map((group) =>
    section(group, h("dl", {}, all.filter((shortcut) => shortcut.group === group).map(entry))),
  );
  const explanations = reading.map(([title, text]) =>
    h("div", {}, h("strong", {}, title), h("p", { class: "hint" }, text)),
  );
  void dialog("Help and shortcuts", () => [
    h("div", { class: "wide help-reading" }, explanations),
    h("div", { class: "help-keys" }, groups),
  ]);
}
