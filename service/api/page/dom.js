// Building elements. Text is always set as text, never as HTML.

/**
 * An element. An attribute that starts with "on" is a listener, and one that is null or false is left out.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown> | string} attributes Or just the class.
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(typeof attributes === "string" ? { class: attributes } : attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), /** @type {EventListener} */ (value));
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...nodes(children));
  return element;
}

/** @param {Child} child @returns {(Node | string)[]} */
function nodes(child) {
  if (Array.isArray(child)) return child.flatMap(nodes);
  if (child == null || child === false || child === "") return [];
  return [child instanceof Node ? child : String(child)];
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {ParentNode} parent @param {string} selector */
export const all = (parent, selector) => /** @type {HTMLElement[]} */ ([...parent.querySelectorAll(selector)]);

let lastId = 0;
export const newId = () => `element-${++lastId}`;

/**
 * Replace what an element holds. The keyboard keeps its place.
 * @param {HTMLElement} parent
 * @param {Child[]} children
 */
export function fill(parent, ...children) {
  const controls = () => all(parent, "input, select, textarea, button, summary, a, [tabindex]");
  const place = controls().indexOf(/** @type {HTMLElement} */ (document.activeElement));
  parent.replaceChildren(...nodes(children));
  if (place < 0) return;
  const control = controls()[place] ?? controls().at(-1);
  control?.focus({ preventScroll: true });
  if (control instanceof HTMLInputElement && control.type === "text") control.select();
}

/**
 * @param {Child} label
 * @param {() => unknown} onclick
 * @param {string} kind
 * @param {string} [name] For a screen reader.
 */
export const button = (label, onclick, kind = "", name) =>
  h("button", { type: "button", class: `button ${kind}`, onclick, "aria-label": name }, label);

/** @param {string} name @param {() => unknown} onclick */
export const removeButton = (name, onclick) => button("×", onclick, "remove", `Remove ${name}`);

/** @param {Child} title @param {Child} actions @param {Child[]} children */
export const card = (title, actions, ...children) =>
  h("section", "card", h("header", {}, h("h2", {}, title), h("div", "actions", actions)), children);

/** @param {Child[]} children */
export const hint = (...children) => h("p", "hint", children);

/** @type {Set<string>} */
const openSections = new Set();

/**
 * A section that stays open or closed when it is rebuilt.
 * @param {string} key
 * @param {string} title
 * @param {Child[]} children
 */
export function disclosure(key, title, ...children) {
  const details = h("details", { open: openSections.has(key) }, h("summary", {}, title), children);
  details.addEventListener("toggle", () => (details.open ? openSections.add(key) : openSections.delete(key)));
  return details;
}

/**
 * A line drawing, 48 by 30.
 * @param {string} path
 */
export function picture(path) {
  const space = "http://www.w3.org/2000/svg";
  const svg = document.createElementNS(space, "svg");
  svg.setAttribute("viewBox", "0 0 48 30");
  svg.setAttribute("aria-hidden", "true");
  svg.appendChild(document.createElementNS(space, "path")).setAttribute("d", path);
  return svg;
}

/** @param {Blob} content @param {string} name */
export function download(content, name) {
  const href = URL.createObjectURL(content);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {string} accept @param {(file: File) => unknown} take */
export function chooseFile(accept, take) {
  const input = h("input", { type: "file", accept, onchange: () => input.files?.[0] && take(input.files[0]) });
  input.click();
}

/**
 * The frame of a view.
 * @param {string} title
 * @param {string} purpose
 * @param {Child[]} children
 */
export const viewFrame = (title, purpose, ...children) =>
  h(
    "div",
    `view ${title.toLowerCase()}`,
    h("header", "view-head", h("h1", { tabindex: -1 }, title), h("p", {}, purpose)),
    children,
  );
