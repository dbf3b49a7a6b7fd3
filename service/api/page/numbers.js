// Numbers, dates and units of time: as they are shown, and as they are typed.

const DASH = "–";
const DECIMAL_COMMA = (1.5).toLocaleString().includes(",");

/**
 * A figure in the style of the API's sentences, such as 12,500 or 0.0125.
 * @param {number | null | undefined} value
 */
export function figure(value, digits = 4) {
  if (value == null) return DASH;
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e12)) return value.toExponential(2);
  const precision = size >= 10 ** (digits - 1) ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return value.toLocaleString("en", precision);
}

/**
 * A share, never rounded to 0% or to 100% unless it is that.
 * @param {number | null | undefined} share
 */
export function percent(share) {
  if (share == null) return DASH;
  const gap = 100 * Math.min(Math.abs(share), Math.abs(1 - share));
  if (gap && gap < 1e-6) return share > 0.5 ? "> 99.999999%" : "< 0.000001%";
  return `${(100 * share).toFixed(gap ? Math.max(1, 1 - Math.floor(Math.log10(gap))) : 0)}%`;
}

/** @param {number | null | undefined} value @param {string | null} unit */
export const duration = (value, unit, digits = 3) =>
  value == null ? DASH : `${figure(value, digits)} ${unit ?? ""}`.trim();

/**
 * @param {{low: number | null, high: number | null} | null | undefined} ends
 * @param {(value: number) => string} show
 */
export function range(ends, show = (value) => figure(value, 3)) {
  if (ends?.low == null) return ends?.high == null ? DASH : `up to ${show(ends.high)}`;
  return ends.high == null ? `${show(ends.low)} or more` : `${show(ends.low)} to ${show(ends.high)}`;
}

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {string} text */
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/**
 * What was typed or pasted: a number, null if it is empty, or else the text, for the API to refuse.
 * Where both readings are possible, as in 1,200, the browser's language decides.
 * @param {string} text
 */
export function readNumber(text) {
  let bare = text.replace(/[\s\p{Sc}]/gu, "").replace("−", "-");
  if (!bare) return null;
  const commaGroups = /^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(bare);
  const pointGroups = /^-?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/.test(bare);
  const ambiguous = bare.match(/[.,]/g)?.length === 1;
  if (commaGroups && !(ambiguous && DECIMAL_COMMA)) bare = bare.replaceAll(",", "");
  else if (pointGroups && (!ambiguous || DECIMAL_COMMA)) bare = bare.replaceAll(".", "");
  bare = bare.replace(",", ".");
  return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(bare) && Number.isFinite(+bare) ? +bare : text.trim();
}

/**
 * A value as it stands in an input, so that `readNumber` reads it back.
 * @param {unknown} value
 */
export function writeNumber(value) {
  if (typeof value !== "number") return typeof value === "string" ? value : "";
  // A fitted parameter is cut short. A typed one is not.
  const text = String(+value.toPrecision(value === +value.toPrecision(12) ? 12 : 5));
  return DECIMAL_COMMA ? text.replace(".", ",") : text;
}

/** @param {string} text */
export const readNumbers = (text) =>
  text.trim()
    ? text
        .trim()
        .split(/\s*;\s*|,\s+|\s+/)
        .filter(Boolean)
        .map(readNumber)
    : null;

const DAYS = new Map([
  ["h", 1 / 24],
  ["days", 1],
  ["weeks", 7],
  ["months", 365.25 / 12],
  ["years", 365.25],
]);
export const TIME_UNITS = [...DAYS.keys(), "km", "miles", "cycles"];

/**
 * How many of a unit make a year; undefined for one such as km.
 * @param {string | null | undefined} unit
 */
export function unitsInYear(unit) {
  const days = DAYS.get(unit ?? "");
  return days && 365.25 / days;
}

/**
 * How to show a rate: by the year where a calendar counts in the unit.
 * @param {string | null} unit
 */
export function rateScale(unit) {
  const factor = unitsInYear(unit);
  return {
    label: factor ? "a year" : `per ${unit?.replace(/s$/, "") ?? "unit of time"}`,
    /** @param {number | null} rate */
    of: (rate) => (rate == null ? null : rate * (factor ?? 1)),
  };
}

/**
 * The continuous rate for each unit of time that equals a yearly one.
 * @param {Json} yearly
 * @param {string | null} unit
 */
export function discountRate(yearly, unit) {
  const factor = unitsInYear(unit);
  return typeof yearly === "number" && yearly > 0 && factor ? Math.log1p(yearly) / factor : yearly;
}

/** The local date so many days from today, as 2025-03-31. */
export function dayFromToday(days = 0) {
  const now = new Date();
  return new Date(Date.UTC(now.getFullYear(), now.getMonth(), now.getDate() + Math.floor(days)))
    .toISOString()
    .slice(0, 10);
}

const DAY = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", year: "numeric", timeZone: "UTC" });

/** @param {string | null} iso */
export const day = (iso) => (iso ? DAY.format(new Date(iso)) : DASH);
