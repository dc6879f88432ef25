import "../lib/theme.css";
import "../lib/controls.css";
import "../lib/overlays.css";
import "../lib/layout.css";
import { emptyState } from "../lib/controls";
import { append, keyed } from "../lib/dom";
import { messageOf } from "../lib/errors";
import { icons } from "../lib/icons";
import { openAnalysis, openEntry } from "../lib/router";
import { ApiError, onUnauthorized } from "../model/api/client";
import { followServer } from "../model/api/events";
import { startSession } from "../model/session";
import { logIn } from "../views/login";
import { studiesPage } from "../views/studies";
import { workbenchPage } from "./workbench";

onUnauthorized(logIn);
try {
  const info = await startSession();
  followServer();
  const page = keyed(
    () => openAnalysis.value ?? openEntry.value,
    (id) => (typeof id === "string" ? workbenchPage(id, info) : studiesPage(info)),
  );
  append(document.body, page);
} catch (error) {
  const refused = error instanceof ApiError && error.status === 403;
  const title = refused ? "You have no access to cipd" : "cipd could not start";
  append(document.body, emptyState(icons.warning, title, messageOf(error)));
}
