import "../lib/theme.css";
import "../lib/controls.css";
import "../lib/overlays.css";
import "../lib/layout.css";
import { emptyState } from "../lib/controls";
import { append, keyed } from "../lib/dom";
import { messageOf } from "../lib/errors";
import { icons } from "../lib/icons";
import { openAnalysis, openEntry } from "../lib/router";
import { onUnauthorized, requestJSON, withRetries } from "../model/api/client";
import { followServer } from "../model/api/events";
import type { Info } from "../model/api/types";
import { logIn } from "../views/login";
import { studiesPage } from "../views/studies";
import { workbenchPage } from "./workbench";

onUnauthorized(logIn);
try {
  const info = await withRetries(() => requestJSON<Info>("/info"));
  followServer();
  const page = keyed(
    () => openAnalysis.value ?? openEntry.value,
    (id) => (typeof id === "string" ? workbenchPage(id, info) : studiesPage(info)),
  );
  append(document.body, page);
} catch (error) {
  append(document.body, emptyState(icons.warning, "cipd could not start", messageOf(error)));
}
