// The table of parts: their lifetimes, prices and stops.

import { toast } from "../dialogs.js";
import { all, button, card, h, hint } from "../dom.js";
import { field, menu, nameControl, numberControl, pointerTo } from "../fields.js";
import { UNIT_CHOICES } from "../files.js";
import {
  FAMILIES,
  describeParameters,
  familyMenu,
  inUnit,
  lifetimeOf,
  parameterControls,
  parametersOf,
} from "../lifetimes.js";
import { figure } from "../numbers.js";
import { badge } from "../panel.js";
import { reshaped, state, undoably } from "../state.js";
import { namesOf, parts, rename } from "../structures.js";
import { downloadCsv } from "../table.js";
import { explain } from "../terms.js";
import { AMOUNTS, HEADINGS, pasteParts } from "./parts-paste.js";

const TERMS = [undefined, "lifetime", "shape", "scale", "planned price", "failure price", "stop", "stop"];
const PAGE = 25;
let limit = PAGE;

/** The first parts, and a button for more, since an imported tree can have thousands. */
export function firstParts() {
  const every = parts();
  const more = button("Show more", () => ((limit *= 4), reshaped()), "link");
  return {
    shown: every.slice(0, limit),
    more: every.length > limit && h("p", "hint more", `The first ${limit} of ${figure(every.length)} parts. `, more),
  };
}

/** @param {Part} part */
function lifetimeCells(part) {
  const { name, lifetime } = part;
  const pointer = pointerTo("system", "components", name, "lifetime");
  const set = (/** @type {string} */ choice) => {
    const fit = state.fits[Number(choice)];
    const chosen = fit ? inUnit(fit, state.system.time_unit) : lifetimeOf(choice, lifetime);
    if (chosen) part.lifetime = chosen;
    else toast(`That lifetime is in ${fit.unit}, which cannot be turned into ${state.system.time_unit}.`);
    reshaped();
  };
  const fits = state.fits.map(
    (fit, place) => /** @type {[string, string]} */ ([String(place), `From Records: ${fit.name}`]),
  );
  const mark = lifetime.covariance ? badge("good", "fitted") : null;
  const controls = parameterControls(name, lifetime, pointer, () => mark?.remove());
  const family = h("td", {}, h("div", "row", familyMenu(`${name}: lifetime`, lifetime, set, pointer, fits), mark));
  if (!controls.length || lifetime.location)
    return [family, h("td", { colspan: 2, class: "hint" }, describeParameters(lifetime))];
  return [family, controls.map((control) => h("td", { colspan: 2 / controls.length }, control))];
}

/** @param {Part} part */
function partRow(part) {
  const setName = (/** @type {string} */ name) => {
    if (namesOf(state.system.structure).includes(name)) toast(`There is already a part named ${name}.`);
    else rename(part.name, name);
    reshaped();
  };
  return h(
    "tr",
    {},
    h("td", {}, nameControl(`${part.name}: name`, part.name, setName, pointerTo("system", "components", part.name))),
    lifetimeCells(part),
    AMOUNTS.map(([kind, key], place) => {
      const placeholder = part[kind][key]?.type
        ? `mean ${figure(part[kind][key].mean ?? 1 / part[kind][key].rate)}`
        : "0";
      const pointer = pointerTo("maintenance", "components", part.name, kind, key);
      return h(
        "td",
        {},
        numberControl(`${part.name}: ${HEADINGS[4 + place].toLowerCase()}`, part[kind], key, { pointer, placeholder }),
      );
    }),
  );
}

/** @param {ClipboardEvent} event */
function onpaste(event) {
  const text = event.clipboardData?.getData("text/plain") ?? "";
  const cell = event.target instanceof Element ? event.target.closest("td") : null;
  const row = cell?.closest("tr");
  if (!cell || !row?.parentElement || !/[\t\n]/.test(text.trim())) return;
  event.preventDefault();
  const column = [...row.cells].slice(0, cell.cellIndex).reduce((sum, each) => sum + each.colSpan, 0);
  const place = all(row.parentElement, "tr:not(.fault-row)").indexOf(row);
  undoably(() => pasteParts(text, place, column));
}

function save() {
  const lines = parts().map((part) => {
    const names = parametersOf(part.lifetime);
    const family = `${FAMILIES[part.lifetime.type]} (${names.join(" ")})`;
    const amounts = AMOUNTS.map(([kind, key]) => (typeof part[kind][key] === "object" ? null : part[kind][key]));
    return [part.name, family, ...[0, 1].map((place) => part.lifetime[names[place]]), ...amounts];
  });
  downloadCsv("parts", [HEADINGS, ...lines]);
}

export function partsCard() {
  const { system } = state;
  const { shown, more } = firstParts();
  const setUnit = (/** @type {string} */ unit) => {
    system.time_unit = unit || null;
    toast("The unit is a label: no number was converted.");
    reshaped();
  };
  const unit = field(
    menu("All times are in", system.time_unit ?? "", [...UNIT_CHOICES, ["", "no unit"]], setUnit, "/system/time_unit"),
  );
  const headings = HEADINGS.map((label, place) =>
    h("th", { scope: "col", class: place > 1 && "numeric" }, h("div", {}, label, explain(TERMS[place]))),
  );
  return card(
    "Parts",
    [h("div", "inline", unit), button("Download CSV", save, "quiet", "Download CSV: Parts")],
    h(
      "div",
      "scroll",
      h(
        "table",
        { class: "editable parts", "aria-label": "Parts", onpaste },
        h("thead", {}, h("tr", {}, headings)),
        h("tbody", {}, shown.map(partRow)),
      ),
    ),
    more,
    h(
      "div",
      "screen-only",
      hint(
        "To fill the table from Excel, copy the cells there and paste them into any cell here. Rows with known names go to those parts.",
      ),
    ),
  );
}
