// Showing the API's errors at their fields, and its messages in the page's own words.

import { all, button, h, newId } from "./dom.js";

/**
 * The control at a pointer, or else the first within it, or else the nearest around it.
 * @param {HTMLElement} scope
 * @param {string} pointer
 */
export function controlAt(scope, pointer) {
  if (!pointer) return undefined;
  const controls = all(scope, "[data-pointer]");
  const own = (/** @type {HTMLElement} */ control) => control.dataset.pointer ?? "";
  // A pointer as wide as /system says nothing of any one field.
  const within = pointer === "/system" ? undefined : controls.find((control) => own(control).startsWith(`${pointer}/`));
  const around = controls
    .filter((control) => pointer.startsWith(`${own(control)}/`))
    .sort((a, b) => own(b).length - own(a).length);
  return controls.find((control) => own(control) === pointer) ?? within ?? around.at(0);
}

/** @param {HTMLElement} control */
export const labelOf = (control) =>
  control.getAttribute("aria-label") ?? /** @type {HTMLInputElement} */ (control).labels?.[0]?.textContent ?? "";

/** @param {HTMLElement} control */
function unfold(control) {
  for (let fold = control.closest("details"); fold; fold = fold.parentElement?.closest("details") ?? null)
    fold.open = true;
}

/** @param {HTMLElement | undefined} control */
export function goTo(control) {
  if (!control) return;
  unfold(control);
  control.focus({ preventScroll: true });
  control.scrollIntoView({ block: "center" });
}

/**
 * A message of the API. Where it names an option, as in `as_of=2024-03-31`, the page links to that field instead.
 * @param {string} message @param {HTMLElement} scope @param {string} [at] The pointer of the field that it is about.
 * @returns {Child[]}
 */
export function prose(message, scope, at) {
  const plain = message
    .replace(/^Add the field '\w+'\. The /, "Enter the ")
    .replace(/ in the query, as `(\w+)=[^`]*`/g, (_, name) => (`/${name}` === at ? " here" : ` in \`${name}\``))
    .replaceAll(" in the query", "")
    .replaceAll(", in `groups`", "");
  return plain.split("`").map((piece, place) => {
    if (place % 2 === 0) return piece;
    const [name, value] = piece.split("=");
    const pointer = `/${name.replaceAll(".", "/")}`;
    const find = () =>
      all(scope, "[data-pointer]").find((each) => [pointer, `/system${pointer}`].includes(each.dataset.pointer ?? ""));
    const control = find();
    if (!control) return /^[a-z_]+$/.test(piece) ? piece.replaceAll("_", " ") : h("code", {}, piece);
    const choice =
      control instanceof HTMLSelectElement && [...control.options].find((option) => value && option.value === value);
    return [button(labelOf(control), () => goTo(find()), "link"), choice && ` to “${choice.text}”`];
  });
}

/**
 * Show each fault at its field.
 * @param {HTMLElement} scope
 * @param {Fault[]} faults
 * @returns {() => void} It clears them.
 */
export function markFaults(scope, faults) {
  const marks = faults.flatMap(({ pointer, message }) => {
    const control = controlAt(scope, pointer);
    if (!control || control.hasAttribute("aria-invalid")) return [];
    const text = h("p", { class: "fault", id: newId() }, prose(message, scope, pointer));
    const row = control.closest("tr");
    const note = row ? h("tr", "fault-row", h("td", { colspan: row.cells.length }, text)) : text;
    if (row) row.after(note);
    else (control.closest(".pair") ?? control.closest(".field"))?.append(note);
    control.setAttribute("aria-invalid", "true");
    control.setAttribute("aria-describedby", text.id);
    unfold(control);
    return [{ control, note }];
  });
  return () => {
    for (const { control, note } of marks.splice(0)) {
      note.remove();
      control.removeAttribute("aria-invalid");
      control.removeAttribute("aria-describedby");
    }
  };
}
