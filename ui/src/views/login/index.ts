import "./login.css";
import { button, notice } from "../../lib/controls";
import { type Child, h } from "../../lib/dom";
import { messageOf } from "../../lib/errors";
import { showError, showInPlace } from "../../lib/overlays";
import { scope, signal } from "../../lib/signal";
import { request } from "../../model/api/client";
import { session } from "../../model/session";

/**
 * Asks the user to log in, over whatever page is open, and resolves once that has worked.
 * The page stays as it is behind the form, so an expired login loses no work.
 */
export function logIn(): Promise<void> {
  return new Promise((resolve) => {
    const element = h("dialog", { class: "login", "aria-label": "Sign in", closedby: "none" });
    const end = scope(() =>
      element.append(
        loginForm(() => {
          end();
          element.remove();
          resolve();
        }),
      ),
    );
    // Escape must not uncover the patient data behind it.
    element.addEventListener("close", () => element.isConnected && element.showModal());
    document.body.append(element);
    showInPlace(element);
  });
}

function loginForm(done: () => void): HTMLFormElement {
  const error = signal("");
  const busy = signal(false);
  const user = h("input", { name: "user", autocomplete: "username", autocapitalize: "none", required: true });
  const password = h("input", { name: "password", type: "password", autocomplete: "current-password", required: true });
  const submit = async (event: SubmitEvent) => {
    event.preventDefault();
    busy.value = true;
    error.value = "";
    try {
      await request("/login", { body: { user: user.value.trim(), password: password.value } });
      done();
    } catch (failure) {
      error.value = messageOf(failure);
      password.select();
    }
    busy.value = false;
  };
  return h(
    "form",
    { onsubmit: submit },
    h("h1", {}, "Sign in to cipd"),
    h("label", {}, "User name", user),
    h("label", {}, "Password", password),
    h("button", { class: "button primary", disabled: () => busy.value }, "Sign in"),
    h("p", { class: "hint" }, "For research use only. Not for diagnosis."),
    () => error.value && notice("error", error.value),
  );
}

/** Who is signed in, and the way out, for a page's header. */
export function account(): Child {
  const { user, accounts } = session.peek() ?? {};
  if (!user) return null;
  // Loading the page anew takes the patient data out of its memory.
  const signOut = () => request("/login", { method: "DELETE" }).then(() => location.reload(), showError);
  const name = () => session.value?.user;
  const title = () => `Signed in as ${name()}, with the role ${session.value?.userRole}`;
  // Behind a proxy that names the user, the login is not ours to end.
  return [
    h("span", { class: "muted ellipsis", title }, name),
    accounts && button("Sign out", signOut, { kind: "quiet" }),
  ];
}
