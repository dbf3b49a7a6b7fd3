// Taking a file from the user, and the menus that say how to read it.

import { Refusal } from "./api.js";
import { toast } from "./dialogs.js";
import { button, card, chooseFile, download, h, hint } from "./dom.js";
import { field, menu, menuField, pair, textField } from "./fields.js";
import { TIME_UNITS } from "./numbers.js";
import { edited, upload } from "./state.js";

export const SPREADSHEETS = ".csv,.tsv,.txt,.xlsx,.xlsm";

/**
 * A copy in memory, since the file on disk may change or go.
 * @param {File} file
 * @param {(file: Upload) => unknown} take
 */
const copied = (file, take) =>
  file.arrayBuffer().then(
    (bytes) => take(upload(file.name, new Blob([bytes]))),
    () => toast(`${file.name} could not be read.`),
  );

/**
 * @param {string} invitation
 * @param {string} accept
 * @param {Upload | null} present
 * @param {(file: Upload) => unknown} take
 */
export function dropZone(invitation, accept, present, take) {
  return h(
    "div",
    "drop-zone",
    h(
      "div",
      "target",
      h("span", {}, invitation),
      button("Choose a file", () => chooseFile(accept, (file) => copied(file, take)), "primary"),
    ),
    present &&
      h(
        "p",
        "file-name",
        button(present.name, () => download(present.content, present.name), "link", `Download ${present.name}`),
        present.example && h("span", "badge", "Synthetic example"),
      ),
  );
}

/**
 * Let a whole view take a dropped file.
 * @param {HTMLElement} view
 * @param {(file: Upload) => unknown} take
 */
export function takeDrops(view, take) {
  const mark = (/** @type {boolean} */ over) => view.classList.toggle("dragging", over);
  view.addEventListener("dragover", (event) => mark(Boolean(event.dataTransfer?.types.includes("Files"))));
  view.addEventListener("dragleave", () => mark(false));
  view.addEventListener("drop", (event) => {
    mark(false);
    if (event.dataTransfer?.files.length) copied(event.dataTransfer.files[0], take);
  });
}

/**
 * Let a view take cells that are pasted outside any input.
 * @param {HTMLElement} view
 * @param {(file: Upload) => unknown} take
 */
export function takePastes(view, take) {
  document.addEventListener("paste", (event) => {
    const text = event.clipboardData?.getData("text/plain") ?? "";
    const inInput = event.target instanceof Element && event.target.closest("input, textarea");
    if (!view.hidden && !inInput && text.trim().includes("\n")) take(upload("pasted-cells.txt", new Blob([text])));
  });
}

/**
 * A refusal has no list of the headers, but its message quotes them. None if that is cut short.
 * @param {string} message
 */
function quotedHeaders(message) {
  const found = message.match(/(The header in row \d+ has|It begins with) ((?:(?:'[^'\\…]*'|"[^"\\…]*")(?:, )?)+)\./);
  const cells = found?.[2].match(/'[^']*'|"[^"]*"/g) ?? [];
  return cells.map(
    (cell, place) => (found?.[1].startsWith("The header") && cell.slice(1, -1)) || `column ${place + 1}`,
  );
}

/** What is known of how a file was read. It outlasts a refusal, which is when the menus are needed most. */
export class Reading {
  fileId = "";
  /** @type {string[]} */
  headers = [];
  /** @type {Record<string, string>} */
  columns = {};
  /** The options that a refusal pointed at. @type {Set<string>} */
  wanted = new Set();
  /** @type {string | undefined} */
  layout;

  /**
   * Start afresh if the file is another.
   * @param {Upload} file
   */
  of(file) {
    if (file.id !== this.fileId) Object.assign(this, new Reading(), { fileId: file.id });
    return this;
  }

  /** @param {Answer | Refusal} outcome @returns {boolean} Whether anything is new. */
  learn(outcome) {
    const known = () => JSON.stringify([this, [...this.wanted]]);
    const before = known();
    if (outcome instanceof Refusal) {
      for (const { pointer } of outcome.faults) this.wanted.add(pointer.slice(1));
      if (!this.headers.length) this.headers = quotedHeaders(outcome.message);
    } else {
      const { file, columns } = outcome.result;
      Object.assign(this, { headers: file.headers, layout: file.layout, columns });
    }
    return known() !== before;
  }

  /**
   * The menu of the columns that may serve a role.
   * @param {string} label
   * @param {string} role
   * @param {Json} options
   * @param {string} [key] Where the choice is kept.
   */
  menu(label, role, options, key = role) {
    const pointer = key === role ? `/${role}` : undefined;
    if (!this.headers.length) return textField(label, options, key, { pointer, placeholder: "Automatic" });
    const ignored = () => (options.ignore ? options.ignore.split(",") : []);
    const found = ignored().includes(this.columns[role]) ? "" : this.columns[role];
    const set = (/** @type {string} */ header) => {
      const dropped = header ? [] : [options[key] ?? this.columns[role]];
      options.ignore =
        [...ignored().filter((/** @type {string} */ each) => each !== header), ...dropped].filter(Boolean).join(",") ||
        null;
      // A column serves one role.
      for (const other of Object.keys(options))
        if (header && other !== "ignore" && options[other] === header) options[other] = null;
      options[key] = header || null;
      edited();
    };
    const choices = this.headers.map((header) => /** @type {[string, string]} */ ([header, header]));
    return field(
      menu(label, options[key] ?? found ?? "", [["", this.layout ? "None" : "Automatic"], ...choices], set, pointer),
    );
  }

  /**
   * Whether a role deserves a menu in plain sight.
   * @param {string} role
   * @param {Json} options
   */
  uses(role, options) {
    return Boolean(this.columns[role] || options[role] || this.wanted.has(role));
  }
}

/**
 * Small pictures of files that can be read.
 * @param {string} note
 * @param {[caption: string, ...rows: string[]][]} samples
 */
export function sampleFiles(note, samples) {
  const line = (/** @type {string} */ row, /** @type {"th" | "td"} */ tag) =>
    h(
      "tr",
      {},
      row.split(",").map((cell) => h(tag, {}, cell)),
    );
  return card(
    "What a file can look like",
    null,
    hint(note),
    h(
      "div",
      "samples",
      samples.map(([caption, header, ...rows]) =>
        h(
          "table",
          {},
          h("caption", {}, caption),
          h("thead", {}, line(header, "th")),
          h(
            "tbody",
            {},
            rows.map((row) => line(row, "td")),
          ),
        ),
      ),
    ),
  );
}

/** @type {import("./fields.js").Choices} */
export const UNIT_CHOICES = TIME_UNITS.map((unit) => [unit, unit === "h" ? "hours" : unit]);

/**
 * The options that any table may need.
 * @param {Json} options
 */
export const formatFields = (options) => [
  pair(
    menuField(
      "Order of dates",
      options,
      "date_order",
      [
        ["", "Automatic"],
        ["dmy", "Day first"],
        ["mdy", "Month first"],
        ["ymd", "Year first"],
      ],
      { pointer: "/date_order" },
    ),
    menuField(
      "Decimal mark",
      options,
      "decimal",
      [
        ["", "Automatic"],
        ["point", "1,234.5"],
        ["comma", "1.234,5"],
      ],
      { pointer: "/decimal" },
    ),
  ),
  pair(
    textField("Sheet", options, "sheet", { pointer: "/sheet", placeholder: "Automatic" }),
    menuField(
      "Hidden rows",
      options,
      "hidden_rows",
      [
        ["", "Automatic"],
        ["read", "Read"],
        ["skip", "Skip"],
      ],
      { pointer: "/hidden_rows" },
    ),
  ),
  textField("Text encoding", options, "encoding", {
    pointer: "/encoding",
    placeholder: "Automatic, or such as cp1251",
  }),
];
