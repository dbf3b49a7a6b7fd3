// What the page says outside its views: dialogs, and the short message at the foot of the window.

import { button, byId, fill, h, newId } from "./dom.js";

/**
 * A modal dialog, open until its `close` is called.
 * @param {string} title
 * @param {Child[]} children
 */
export function dialog(title, ...children) {
  const id = newId();
  const element = h(
    "dialog",
    { "aria-labelledby": id, onclose: () => element.remove() },
    h("h2", { id }, title),
    children,
  );
  element.append(button("×", () => element.close(), "remove close", "Close"));
  document.body.append(element);
  element.showModal();
  return element;
}

/** @param {string} message @param {() => void} [undo] @returns {() => void} It takes the message away. */
export function toast(message, undo) {
  const element = h("div", {}, message, undo && button("Undo", undo, "link"));
  const withdraw = () => element.remove();
  fill(byId("toast"), element);
  setTimeout(withdraw, undo ? 20_000 : 10_000);
  return withdraw;
}

/**
 * The key that the user enters; empty if the dialog is closed.
 * @param {boolean} refused
 * @returns {Promise<string>}
 */
export function askForKey(refused) {
  return new Promise((resolve) => {
    // A header can hold nothing but printable ASCII.
    const input = h("input", { type: "password", id: newId(), required: true, pattern: "[ -~]+", autocomplete: "off" });
    const onsubmit = (/** @type {Event} */ event) => {
      event.preventDefault();
      resolve(input.value.trim());
      box.close();
    };
    const box = dialog(
      "This server needs a key",
      h(
        "p",
        {},
        "Whoever runs the server can give you one. It is kept until you close this tab, and is never saved with your work.",
      ),
      h(
        "form",
        { onsubmit },
        h(
          "div",
          "field",
          h("label", { for: input.id }, "API key"),
          input,
          refused && h("p", "fault", "That key was not accepted."),
        ),
        h("footer", {}, h("button", "button primary", "Continue")),
      ),
    );
    box.addEventListener("close", () => resolve(""));
  });
}

/**
 * Copy a command, and show it: a page that is served over plain HTTP has no clipboard.
 * @param {string} command
 */
export async function copyCommand(command) {
  const text = h(
    "textarea",
    {
      readonly: true,
      rows: Math.min(command.split("\n").length + 3, 18),
      class: "command",
      "aria-label": "The curl command",
    },
    command,
  );
  const status = h("p", { role: "status" }, "Press Ctrl+C or ⌘C to copy it.");
  dialog("This request as curl", status, text);
  text.select();
  await navigator.clipboard?.writeText(command).then(
    () => (status.textContent = "It is on your clipboard."),
    () => {},
  );
}
