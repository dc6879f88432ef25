import { button, spinner } from "../../lib/controls";
import { type Child, h, when } from "../../lib/dom";
import { icon, icons } from "../../lib/icons";
import { type MenuItem, menu, showError } from "../../lib/overlays";
import { signal } from "../../lib/signal";
import { lacks, may, only } from "../../model/session";
import type { Workbench } from "../../model/workbench";
import { download, formats } from "./download";
import { gridChooser } from "./grid";
import { sendButton } from "./send";
import { showsMask } from "./series";

/** Buttons for the workbench's header. The menu has the files of the service, and then `documents`. */
export function exportControls(workbench: Workbench, documents: MenuItem[]): Child {
  const running = signal(0);
  const grid = signal("");
  const chooser = () => may("editor") && gridChooser(workbench.view, grid);
  const needsNoFeature = (format: string) =>
    format === "pacs.zip" ? !workbench.view.pacsSeries.every(showsMask) : ["fields.zip", "maps.zip"].includes(format);
  const files = (): MenuItem[] =>
    formats.map(({ format, label, detail, fixed }) => ({
      label,
      detail,
      disabled: workbench.features.length === 0 && !needsNoFeature(format),
      run: async () => {
        running.value++;
        await download(workbench, format, { grid: fixed ? "" : grid.value }).catch(showError);
        running.value--;
      },
    }));
  const barred = () => ({ label: "Masks, maps and tables", detail: lacks("editor"), disabled: true, run() {} });
  const items = () => [...(may("editor") ? files() : [barred()]), ...documents];
  const sign = when(
    () => running.value > 0,
    () => h("span", { class: "row", "aria-hidden": true }, spinner()),
    () => icon(icons.download),
  );
  const trigger = button([sign, "Export"], () => {}, { kind: "primary" });
  if (workbench.info.destinations.length > 0)
    return [only("editor", () => sendButton(workbench, grid)), menu(trigger, items, chooser)];
  const detail = lacks("editor") ?? "Needs a destination in cipd’s configuration file";
  return menu(trigger, () => [...items(), { label: "Send to PACS", detail, disabled: true, run() {} }], chooser);
}
