// Reading cells that were copied from a spreadsheet into the table of parts.

import { FAMILIES, lifetimeOf, parametersOf } from "../lifetimes.js";
import { counted, readNumber } from "../numbers.js";
import { addPart, parts, rename } from "../structures.js";

export const HEADINGS = [
  "Part",
  "Lifetime",
  "Shape",
  "Scale",
  "Planned price",
  "Failure price",
  "Planned stop",
  "Failure stop",
];
/** What the last four columns hold. @type {["costs" | "durations", string][]} */
export const AMOUNTS = [
  ["costs", "preventive"],
  ["costs", "failure"],
  ["durations", "preventive"],
  ["durations", "failure"],
];

const [NAME, FAMILY, SHAPE, SCALE, FIRST_AMOUNT] = [0, 1, 2, 3, 4];
const [PLANNED, FAILURE, STOP] = [
  "(?=.*(plan|prevent|\\bpm\\b))",
  "(?=.*(fail|correct|repair|unplanned|\\bcm\\b))",
  "(stop|duration|time)",
];
/** The headers that each column may have. The first match wins. @type {[number, RegExp][]} */
const HEADERS = [
  [NAME, /^(part|name|component|item|tag)( name)?$/i],
  [FAMILY, /^(lifetime|family|distribution)$/i],
  [SHAPE, /shape|^beta\b|β/i],
  [SCALE, /scale|^eta\b|η/i],
  [7, new RegExp(`${FAILURE}.*${STOP}`, "i")],
  [6, new RegExp(`${PLANNED}.*${STOP}`, "i")],
  [5, new RegExp(`${FAILURE}.*(price|cost)`, "i")],
  [4, new RegExp(`${PLANNED}.*(price|cost)`, "i")],
];

/** @param {string} text */
const letters = (text) => text.toLowerCase().replace(/[^a-z]/g, "");

/**
 * A family may name its parameters, as in "Lognormal (mu sigma)".
 * @param {Part} part
 * @param {string} cell
 */
function setFamily(part, cell) {
  const [label, listed] = cell.split("(");
  const type = Object.keys(FAMILIES).find((each) => [each, letters(FAMILIES[each])].includes(letters(label)));
  const names = listed?.match(/[a-z]+/g);
  if (!type || (type !== part.lifetime.type && ["mixture", "competing"].includes(type))) return false;
  if (names && String(names) !== String(parametersOf(part.lifetime)))
    part.lifetime = Object.fromEntries(names.map((name) => [name, null]));
  else if (type !== part.lifetime.type) part.lifetime = lifetimeOf(type, part.lifetime);
  part.lifetime.type = type;
  return true;
}

/** @param {Part} part @param {number} column @param {string} cell @returns {boolean} Whether the cell had a place. */
function setCell(part, column, cell) {
  if (column === FAMILY) return !cell || setFamily(part, cell);
  if (column === SHAPE || column === SCALE) {
    const names = parametersOf(part.lifetime);
    // A lone parameter spans both columns.
    const name = names[column - SHAPE] ?? names[0];
    if (!cell && names.length < 2) return true;
    if (!name) return false;
    if (part.lifetime[name] !== readNumber(cell)) delete part.lifetime.covariance;
    part.lifetime[name] = readNumber(cell);
    return true;
  }
  const amount = AMOUNTS[column - FIRST_AMOUNT];
  if (amount) part[amount[0]][amount[1]] = readNumber(cell);
  return Boolean(amount) || column === NAME || !cell;
}

/**
 * The table's column for each pasted one. A row of headers is taken off.
 * @param {string[][]} rows
 * @param {number} start
 */
function columnsOf(rows, start) {
  const headed = rows[0].map((cell) => HEADERS.find(([, pattern]) => pattern.test(cell))?.[0] ?? -1);
  if (headed.some((column) => column >= 0) && rows[0].every((cell) => typeof readNumber(cell) !== "number"))
    return (rows.shift(), headed);
  // Many sheets have no column for the family.
  const skipsFamily = start <= FAMILY && typeof readNumber(rows[0][FAMILY - start] ?? "") === "number";
  return rows[0].map((_, place) => start + place + Number(skipsFamily && start + place >= FAMILY));
}

/**
 * A row goes to the part that it names. One with a new name, or none, takes the next row of the table.
 * @param {string} text @param {number} firstRow @param {number} firstColumn @returns {string} What was done.
 */
export function pasteParts(text, firstRow, firstColumn) {
  const unquoted = (/** @type {string} */ cell) =>
    cell.trim().replace(/^"(.*)"$/, (_, inner) => inner.replaceAll('""', '"'));
  const rows = text
    .replace(/[\r\n]+$/, "")
    .split(/\r?\n/)
    .map((line) => line.split("\t").map(unquoted));
  const columns = columnsOf(rows, firstColumn);
  const names = rows.map((row) => row[columns.indexOf(NAME)]);
  const known = new Map(parts().map((part) => [part.name, part]));
  const free = parts()
    .slice(firstRow)
    .filter(({ name }) => !names.includes(name));
  const inOrder = [...columns.entries()].sort((a, b) => a[1] - b[1]);
  let [filled, added, lost] = [0, 0, 0];
  for (const [place, row] of rows.entries()) {
    const name = names[place];
    let part = known.get(name) ?? free.shift();
    if (part && name && part.name !== name) rename(part.name, name);
    if (!part && name && addPart(name)) [part, added] = [parts().at(-1), added + 1];
    if (!part) continue;
    if (name) known.set(name, part);
    for (const [at, column] of inOrder) lost += Number(!setCell(part, column, row[at] ?? ""));
    filled++;
  }
  return [
    `Pasted into ${counted(filled, "part")}.`,
    added && `${counted(added, "new part")} went at the end of the structure.`,
    filled < rows.length && `${counted(rows.length - filled, "row")} had no part to go to.`,
    lost && `${counted(lost, "cell")} had no place in the table.`,
  ]
    .filter(Boolean)
    .join(" ");
}
