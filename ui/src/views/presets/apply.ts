// Applying a preset: in place of the features that are there, or after them.

import { button } from "../../lib/controls";
import type { Child } from "../../lib/dom";
import { showError, toast, toastDuring } from "../../lib/overlays";
import { amend } from "../../model/amend";
import { catchNetworkError, request, requestJSON } from "../../model/api/client";
import type { Workbench } from "../../model/workbench";
import { warn } from "../exports/download";
import { pathOf } from "./library";

interface Choice {
  name: string;
  title: string;
  builtIn: boolean;
}

export function applyButtons(workbench: Workbench, { name, title, builtIn }: Choice, close: () => void): Child {
  const { id, alive: signal } = workbench;
  const path = (action = "") => `/analyses/${id}${pathOf(name)}${action}?builtIn=${builtIn}`;
  const hasFeatures = () => workbench.features.length > 0;
  const replace = async () => {
    const response = await request(path(), { method: "POST", signal });
    const hadFeatures = hasFeatures();
    workbench.replace(await catchNetworkError(response.json()));
    warn(JSON.parse(response.headers.get("Cipd-Warnings") ?? "[]"));
    if (hadFeatures) toast(`Applied “${title}”. Undo brings back the brushes that you had.`);
  };
  const add = async () => warn(await amend(workbench, (body) => requestJSON(path("/add"), { body, signal })));
  const closing = (run: () => Promise<void>) => () => {
    close();
    toastDuring(`Applying “${title}”…`, run()).catch(showError);
  };
  return () =>
    hasFeatures()
      ? [
          button("Add", closing(add), { title: "Add its features after those that are there" }),
          button("Replace", closing(replace), {
            kind: "quiet",
            title: "Use its features in place of those that are there",
          }),
        ]
      : button("Apply", closing(replace));
}
