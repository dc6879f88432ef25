import "./lib/theme.css";
import "./lib/controls.css";
import "./lib/overlays.css";
import { onUnauthorized, persistently, requestJSON } from "./api/client";
import { followServer } from "./api/events";
import type { Info } from "./api/types";
import { emptyState } from "./lib/controls";
import { append, keyed } from "./lib/dom";
import { icons } from "./lib/icons";
import { messageOf } from "./lib/overlays";
import { openAnalysis } from "./lib/router";
import { logIn } from "./login";
import { studiesPage } from "./studies";
import { workbenchPage } from "./workbench";

onUnauthorized(logIn);
try {
  const info = await persistently(() => requestJSON<Info>("/info"));
  followServer();
  const page = keyed(
    () => openAnalysis.value,
    (id) => (id ? workbenchPage(id, info) : studiesPage(info)),
  );
  append(document.body, page);
} catch (error) {
  append(document.body, emptyState(icons.warning, "cipd could not start", messageOf(error)));
}
