// How studies get into cipd.

import { type Child, h } from "../../lib/dom";
import { icon, icons } from "../../lib/icons";
import type { Info } from "../../model/api/types";

export function importHint({ dicom }: Info): string {
  const push = dicom?.port ? `, or send from a PACS to AE title ${dicom.aet}, port ${dicom.port}` : "";
  return `Drop files, folders or zips on this page${push}.`;
}

export function welcome({ dicom }: Info): HTMLElement {
  const way = (path: string, title: string, ...text: Child[]) => h("section", {}, icon(path), h("h3", {}, title), text);
  const row = (name: string, value: string | number) => [h("dt", {}, name), h("dd", {}, h("code", {}, value))];
  const stow = row("STOW-RS", new URL("dicom-web/studies", location.href).href);
  const store = dicom?.port
    ? [row("AE title", dicom.aet), row("Host", location.hostname), row("Port", dicom.port)]
    : [];
  return h(
    "div",
    { class: "studies-welcome" },
    h("h2", {}, "No studies yet"),
    way(
      icons.upload,
      "Drop files here",
      h(
        "p",
        {},
        "DICOM files, folders or zips; NIfTI, NRRD, MRtrix3, FreeSurfer or MetaImage volumes of one subject; diffusion NIfTI with its bval and bvec.",
      ),
      h("p", {}, "To try cipd without data, start it with ", h("code", {}, "cipd serve --demo"), "."),
    ),
    way(
      icons.send,
      "Send from your PACS",
      h("p", {}, "Add this destination and send the whole study. Diffusion series are analysed as they arrive."),
      h("dl", {}, store, stow),
    ),
  );
}
