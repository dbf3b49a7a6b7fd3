// A table of results. It sorts by any column, and downloads as CSV in the order shown.

import { button, card, download, fill, h } from "./dom.js";
import { figure } from "./numbers.js";
import { explain } from "./terms.js";

const FIRST_ROWS = 12;
const MORE_ROWS = 500;
const PRINTED_ROWS = 2000;
const collator = new Intl.Collator(undefined, { numeric: true });

/** A table keeps its order when its answer is renewed. @type {Map<string, {label: string, sign: number}>} */
const orders = new Map();

/**
 * A column of numbers.
 * @param {string} label
 * @param {(row: Json) => number | null} value
 * @param {(value: number | null) => string} show
 * @param {string} [term]
 * @returns {Column}
 */
export const numbers = (label, value, show = figure, term) => ({
  label,
  value,
  show: (row) => show(value(row)),
  numeric: true,
  term,
});

/** @param {unknown} value */
function csvField(value) {
  if (typeof value !== "string") return value ?? "";
  // A spreadsheet would run such a cell as a formula.
  const text = /^\s*[-=+@＝＋－＠]|^[\t\r\n]/.test(value) ? `'${value}` : value;
  return /[,;"\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** @param {string} title @param {unknown[][]} lines */
export function downloadCsv(title, lines) {
  const text = lines.map((line) => `${line.map(csvField).join(",")}\r\n`).join("");
  download(new Blob(["\ufeff", text], { type: "text/csv" }), `${title.toLowerCase().replace(/[^a-z0-9]+/g, "-")}.csv`);
}

/**
 * Empty cells come last either way.
 * @param {Json[]} rows
 * @param {Column} column
 * @param {number} sign
 */
function sorted(rows, column, sign) {
  return rows.toSorted((first, second) => {
    const [a, b] = [column.value(first), column.value(second)];
    if (a == null || b == null) return Number(a == null) - Number(b == null);
    return sign * (typeof a === "number" && typeof b === "number" ? a - b : collator.compare(String(a), String(b)));
  });
}

/** @param {string} title @param {Column[]} columns @param {Json[]} rows @param {Child} [note] */
export function tableCard(title, columns, rows, note) {
  const holder = h("div", "results");
  let limit = rows.length <= FIRST_ROWS + 3 ? rows.length : FIRST_ROWS;
  const ordered = () => {
    const order = orders.get(title);
    const column = columns.find(({ label }) => label === order?.label);
    return order && column ? sorted(rows, column, order.sign) : rows;
  };
  const heading = (/** @type {Column} */ { label, numeric, term }) => {
    const sign = orders.get(title)?.label === label ? orders.get(title)?.sign : 0;
    const onclick = () => (orders.set(title, { label, sign: sign === 1 ? -1 : 1 }), draw());
    return h(
      "th",
      { scope: "col", class: numeric && "numeric", "aria-sort": sign ? (sign > 0 ? "ascending" : "descending") : null },
      h("div", {}, h("button", { type: "button", class: "sort", onclick }, label), explain(term)),
    );
  };
  const draw = (most = limit) => {
    const lines = ordered()
      .slice(0, most)
      .map((row) =>
        h(
          "tr",
          {},
          columns.map((column) =>
            h("td", { class: column.numeric && "numeric" }, (column.show ?? column.value)(row) ?? "–"),
          ),
        ),
      );
    const more = button(
      rows.length - most > MORE_ROWS ? `Show ${MORE_ROWS} more` : "Show all",
      () => draw((limit += MORE_ROWS)),
      "link",
    );
    fill(
      holder,
      h(
        "div",
        "scroll",
        h("table", { "aria-label": title }, h("thead", {}, h("tr", {}, columns.map(heading))), h("tbody", {}, lines)),
      ),
      rows.length > most && h("p", "hint more", `The first ${figure(most)} of ${figure(rows.length)} rows. `, more),
    );
  };
  holder.addEventListener("beforeprint", () => draw(Math.max(limit, PRINTED_ROWS)));
  holder.addEventListener("afterprint", () => draw());
  draw();
  const save = () =>
    downloadCsv(title, [
      columns.map(({ label }) => label),
      ...ordered().map((row) => columns.map(({ value }) => value(row))),
    ]);
  return card(
    title,
    button("Download CSV", save, "quiet", `Download CSV: ${title}`),
    note && h("p", "hint", note),
    holder,
  );
}
