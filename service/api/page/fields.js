// Inputs, each bound to one property of the state. A control makes the bare input, and a field labels it.

import { h, newId } from "./dom.js";
import { readNumber, readNumbers, writeNumber } from "./numbers.js";
import { edited } from "./state.js";
import { explain } from "./terms.js";

/** @typedef {[value: string, label: string][]} Choices */

/**
 * A JSON pointer.
 * @param {(string | number)[]} steps
 */
export const pointerTo = (...steps) =>
  steps.map((step) => `/${String(step).replaceAll("~", "~0").replaceAll("/", "~1")}`).join("");

/** @param {string} label @param {FieldOptions} options */
const common = (label, { pointer, placeholder }) => ({
  id: newId(),
  "aria-label": label,
  "data-pointer": pointer,
  placeholder,
});

/**
 * @param {string} label @param {string} value @param {(text: string) => void} set @param {FieldOptions} options
 * @param {Record<string, unknown>} attributes
 */
function control(label, value, set, options, attributes = {}) {
  const input = h("input", { type: "text", autocomplete: "off", value, ...common(label, options), ...attributes });
  input.addEventListener("input", () => (set(input.value), (options.then ?? edited)()));
  return input;
}

/** @param {string} label @param {Json} holder @param {string | number} key @param {FieldOptions} options */
export function numberControl(label, holder, key, options = {}) {
  const scaled = (/** @type {Json} */ value, /** @type {number} */ factor) =>
    options.percent && typeof value === "number" ? +(value * factor).toPrecision(12) : value;
  const set = (/** @type {string} */ text) => (holder[key] = scaled(readNumber(text), 0.01));
  const input = control(label, writeNumber(scaled(holder[key], 100)), set, options, {
    inputmode: "decimal",
    class: "number",
  });
  // Show how the text was read, and mark what is no number even if no request uses it yet.
  const review = () => input.classList.toggle("unread", typeof holder[key] === "string");
  input.addEventListener("change", () => ((input.value = writeNumber(scaled(holder[key], 100))), review()));
  review();
  return input;
}

/**
 * A name takes effect once it is whole.
 * @param {string} label
 * @param {string} name
 * @param {(name: string) => void} set
 * @param {string} [pointer]
 */
export function nameControl(label, name, set, pointer) {
  const input = h("input", { type: "text", autocomplete: "off", value: name, ...common(label, { pointer }) });
  input.addEventListener("change", () => (input.value.trim() ? set(input.value.trim()) : (input.value = name)));
  return input;
}

/**
 * @param {string} label
 * @param {string} value
 * @param {Choices} choices
 * @param {(value: string) => void} set
 * @param {string} [pointer]
 */
export function menu(label, value, choices, set, pointer) {
  const listed = choices.some(([each]) => each === value) ? choices : [...choices, [value, value]];
  const options = listed.map(([each, text]) => h("option", { value: each, selected: each === value }, text));
  const select = h("select", { ...common(label, { pointer }), onchange: () => set(select.value) }, options);
  return select;
}

/**
 * A control under its label.
 * @param {HTMLElement} input
 * @param {FieldOptions} options
 */
export function field(input, { term, unit, hint, percent } = {}) {
  const label = h("label", { for: input.id }, input.getAttribute("aria-label"));
  input.removeAttribute("aria-label");
  const suffix = percent ? "%" : unit;
  const box = suffix ? h("div", "with-unit", input, h("span", {}, suffix)) : input;
  return h("div", "field", h("div", "label", label, explain(term)), box, hint && h("p", "hint", hint));
}

/** @param {string} label @param {Json} holder @param {string | number} key @param {FieldOptions} options */
export const numberField = (label, holder, key, options = {}) =>
  field(numberControl(label, holder, key, options), options);

/** @param {string} label @param {Json} holder @param {string} key @param {FieldOptions} options */
export function numbersField(label, holder, key, options = {}) {
  const value = [holder[key] ?? []].flat().map(writeNumber).join("; ");
  return field(
    control(label, value, (text) => (holder[key] = readNumbers(text)), options),
    options,
  );
}

/** @param {string} label @param {Json} holder @param {string} key @param {FieldOptions} options */
export const textField = (label, holder, key, options = {}, type = "text") =>
  field(
    control(label, holder[key] ?? "", (text) => (holder[key] = text.trim() || null), options, { type }),
    options,
  );

/**
 * @param {string} label
 * @param {Json} holder
 * @param {string} key
 * @param {Choices} choices
 * @param {FieldOptions} options
 */
export function menuField(label, holder, key, choices, options = {}) {
  const set = (/** @type {string} */ value) => ((holder[key] = value || null), (options.then ?? edited)());
  return field(menu(label, holder[key] ?? "", choices, set, options.pointer), options);
}

/**
 * @param {string} label
 * @param {boolean} checked
 * @param {(checked: boolean) => void} set
 * @param {FieldOptions} options
 */
export function check(label, checked, set, { pointer, term, then = edited } = {}) {
  const input = h("input", {
    type: "checkbox",
    checked,
    "data-pointer": pointer,
    onchange: () => (set(input.checked), then()),
  });
  return h("div", "field check", h("label", {}, input, h("span", {}, label)), explain(term));
}

/**
 * Buttons of which one is pressed.
 * @param {string} label
 * @param {string} kind
 * @param {string} value
 * @param {[string, Child][]} choices
 * @param {(value: string) => void} set
 */
export const switcher = (label, kind, value, choices, set) =>
  h(
    "div",
    { class: kind, role: "group", "aria-label": label },
    choices.map(([each, text]) =>
      h(
        "button",
        { type: "button", "aria-pressed": String(each === value), onclick: () => each !== value && set(each) },
        text,
      ),
    ),
  );

/**
 * Fields side by side.
 * @param {Child[]} fields
 */
export const pair = (...fields) => h("div", "pair", fields);

/**
 * A region at which an error about anything within it is shown.
 * @param {string} label
 * @param {string} pointer
 * @param {Child[]} children
 */
export const region = (label, pointer, ...children) =>
  h(
    "div",
    { class: "field region", role: "group", "aria-label": label, "data-pointer": pointer, tabindex: -1 },
    children,
  );
