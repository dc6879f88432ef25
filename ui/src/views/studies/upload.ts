import { button, iconButton, notice, progressBar } from "../../lib/controls";
import { type Child, each, h, keyed, listen } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { formatPercent, plural } from "../../lib/format";
import { icon, icons } from "../../lib/icons";
import { showError, toast } from "../../lib/overlays";
import { signal } from "../../lib/signal";
import { apiURL, describeProblem, request } from "../../model/api/client";
import type { Schemas } from "../../model/api/types";
import { may } from "../../model/session";
import { type ChosenFile, droppedFiles, pickedFiles } from "./files";

/** Uploads go on while a workbench is open, so they belong to the module and not to the page. */
const uploads = signal<Upload[]>([]);

window.addEventListener("beforeunload", (event) => {
  if (uploads.peek().some((upload) => !upload.outcome.peek())) event.preventDefault();
});

class Upload {
  readonly title: string;
  /** The share of the bytes that has been sent. */
  readonly sent = signal(0);
  /** Null until it has ended. */
  readonly outcome = signal<{ error?: string; warnings?: string[] | null } | null>(null);
  // Unlike fetch, XMLHttpRequest reports the progress of an upload.
  private readonly transfer = new XMLHttpRequest();

  constructor(private readonly files: ChosenFile[]) {
    const megabytes = files.reduce((sum, { file }) => sum + file.size, 0) / 1e6;
    const what = files.length === 1 ? files[0].path : plural(files.length, "file");
    this.title = `${what} (${megabytes.toFixed(1)} MB)`;
  }

  async run(): Promise<void> {
    this.sent.value = 0;
    this.outcome.value = null;
    try {
      // If the login has expired, this asks for it before any byte is sent.
      await request("/info");
      if (!uploads.peek().includes(this)) return;
      const { warnings }: Schemas["Uploaded"] = JSON.parse(await this.send());
      this.outcome.value = { warnings };
      if (!warnings?.length) this.dismiss();
    } catch (error) {
      this.outcome.value = { error: messageOf(error) };
    }
  }

  /** Takes it off the list, and stops it if it is still going. */
  dismiss(): void {
    this.transfer.abort();
    uploads.value = uploads.peek().filter((upload) => upload !== this);
  }

  private send(): Promise<string> {
    const { transfer } = this;
    const body = new FormData();
    for (const { file, path } of this.files) body.append("files", file, path);
    return new Promise((resolve, reject) => {
      transfer.upload.onprogress = ({ loaded, total }) => {
        this.sent.value = loaded / total;
      };
      transfer.onloadend = () => {
        const { status, responseText } = transfer;
        if (status === 0)
          reject(new Error("The upload broke off: the connection was lost or a file could not be read."));
        else if (status >= 300) reject(new Error(describeProblem(responseText, status)));
        else resolve(responseText);
      };
      transfer.open("POST", apiURL("/uploads"));
      transfer.send(body);
    });
  }
}

function upload(files: ChosenFile[]): void {
  if (files.length === 0) {
    toast("There are no files in what you chose.", "warning");
    return;
  }
  const started = new Upload(files);
  uploads.value = [...uploads.peek(), started];
  started.run();
}

export function uploadButtons(): Child {
  const picker = (webkitdirectory: boolean) => {
    const input: HTMLInputElement = h("input", {
      type: "file",
      hidden: true,
      multiple: true,
      webkitdirectory,
      onchange: () => {
        upload(pickedFiles(input.files));
        input.value = "";
      },
    });
    return input;
  };
  const [folder, files] = [picker(true), picker(false)];
  return [
    button("Upload folder", () => folder.click()),
    button("Upload files", () => files.click(), { icon: icons.upload, kind: "primary" }),
    folder,
    files,
  ];
}

/** Takes files that are dropped anywhere on the page, and shows that it will. */
export function dropZone(): HTMLElement {
  // The pointer enters a child before it leaves the parent, so the two are counted.
  const depth = signal(0);
  const onFiles = (name: "dragenter" | "dragleave" | "dragover" | "drop", handle: (files: DataTransfer) => void) =>
    listen(window, name, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      if (may("editor")) handle(event.dataTransfer);
      else if (name === "drop") toast("Only an editor can upload.");
    });
  onFiles("dragenter", () => depth.value++);
  onFiles("dragleave", () => depth.value--);
  onFiles("dragover", (transfer) => {
    transfer.dropEffect = "copy";
  });
  onFiles("drop", (transfer) => {
    depth.value = 0;
    droppedFiles(transfer).then(upload, showError);
  });
  return h("div", { class: "studies-drop", hidden: () => depth.value <= 0 }, icon(icons.upload), "Drop to upload");
}

export function uploadList(): Child {
  return each(
    () => uploads.value,
    (upload) => upload,
    (upload) => uploadRow(upload.peek()),
  );
}

function uploadRow(upload: Upload): HTMLElement {
  const { sent, outcome, title } = upload;
  const state = keyed(
    () => outcome.value,
    (ended) => {
      if (ended) return ended.error && button("Retry", () => upload.run(), { icon: icons.reset });
      return [
        h("span", { class: "hint numeric" }, () => (sent.value < 1 ? formatPercent(sent.value) : "Reading the files")),
        progressBar("Progress of the upload", () => sent.value),
      ];
    },
  );
  const close = iconButton(
    icons.close,
    () => (outcome.value ? "Dismiss" : "Cancel the upload"),
    () => upload.dismiss(),
  );
  return h(
    "section",
    { class: "studies-upload stack", "aria-label": "Upload" },
    h("div", { class: "row" }, icon(icons.upload), h("span", { class: "ellipsis grow" }, title), state, close),
    () => outcome.value?.error && notice("error", outcome.value.error),
    () => outcome.value?.warnings?.map((warning) => notice("warning", warning)),
  );
}
