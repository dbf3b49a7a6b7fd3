// The answers of Fleet: the due list, and the forecast with its first period's work.

import { h } from "../dom.js";
import { capital, counted, day, duration, figure, percent, range, rateScale, unitsInYear } from "../numbers.js";
import { badge, firstSentence, keyFigures } from "../panel.js";
import { PERIODS_IN_YEAR } from "../questions.js";
import { numbers, tableCard } from "../table.js";

/** @type {Record<string, [tone: string, label: string]>} */
const STATUSES = {
  due_now: ["bad", "Due now"],
  due_later: ["calm", "Due later"],
  run_to_failure: ["", "Run to failure"],
  age_unknown: ["warm", "Age unknown"],
  error: ["warm", "Not read"],
};

/** @param {number | null} value */
const short = (value) => figure(value, 3);

/**
 * An expected count.
 * @param {number | null} value
 */
const expected = (value) => value?.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 }) ?? "–";

/** @param {string} label @param {string | null} unit */
const withUnit = (label, unit) => (unit ? `${label} (${unit})` : label);

/**
 * A date where there is one, and else a wait.
 * @param {Json[]} rows
 * @param {string | null} unit
 * @returns {Column}
 */
const dueColumn = (rows, unit) =>
  rows.some((row) => row.due_date)
    ? { label: "Due", value: (row) => row.due_date, show: (row) => h("strong", "date", day(row.due_date)) }
    : numbers(withUnit("Due in", unit), (row) => row.due_in, short);

/** @param {Answer} answer @param {import("../panel.js").Panel} panel */
export function showDueList(answer, panel) {
  const {
    assets,
    summary,
    total_cost_rate: total,
    time_unit: unit,
  } = /** @type {Json & {assets: Json[]}} */ (answer.result);
  const rate = rateScale(unit);
  /** @type {Json[]} */
  const ranked = assets.toSorted(
    (/** @type {Json} */ a, /** @type {Json} */ b) => (a.rank ?? assets.length + 1) - (b.rank ?? assets.length + 1),
  );
  const year = unitsInYear(unit);
  // One number of decimals for every age, so that they line up.
  const age = ranked.some((asset) => asset.age >= 200)
    ? (/** @type {number | null} */ value) => figure(value && Math.round(value))
    : short;
  const next = ranked.find((asset) => asset.status === "due_later");
  const note = (/** @type {Json} */ asset) =>
    [asset.error?.detail, ...asset.warnings.map((/** @type {Json} */ each) => each.message)].filter(Boolean).join(" ");
  const [headline, detail] = firstSentence(summary.replaceAll("`", ""));
  return {
    lead: panel.advice(
      answer,
      headline,
      detail,
      keyFigures(
        [
          "Due now",
          figure(ranked.filter((asset) => asset.status === "due_now").length),
          `of ${counted(assets.length, "asset")}`,
        ],
        year
          ? [
              "Due within a year",
              figure(ranked.filter((asset) => asset.due_in != null && asset.due_in < year).length),
              "with those due now",
            ]
          : null,
        next && ["Next to fall due", next.due_date ? day(next.due_date) : duration(next.due_in, unit), next.id],
        total != null && [`Cost ${rate.label}`, figure(rate.of(total)), "in the long run"],
      ),
    ),
    body: tableCard(
      "Due list",
      [
        numbers("Rank", (row) => row.rank, figure, "rank"),
        { label: "Asset", value: (row) => row.id },
        { label: "Status", value: (row) => STATUSES[row.status][1], show: (row) => badge(...STATUSES[row.status]) },
        dueColumn(ranked, unit),
        numbers(withUnit("Age", unit), (row) => row.present_age, age),
        numbers("Best age", (row) => row.age, age, "best age"),
        numbers("Overdue by", (row) => row.overdue_by || null, age),
        numbers("Saving", (row) => row.saving, percent, "saving"),
        ...(ranked.some(note)
          ? [{ label: "Note", value: note, show: (/** @type {Json} */ row) => h("span", "note", note(row)) }]
          : []),
      ],
      ranked,
    ),
  };
}

/** @param {Answer} answer @param {import("../panel.js").Panel} panel */
export function showForecast(answer, panel) {
  const { summary, periods, renew_first: work, budget, spares, time_unit: unit } = answer.result;
  const inYear = Math.round((unitsInYear(unit) ?? NaN) / answer.question.query?.period);
  const period = Object.keys(PERIODS_IN_YEAR).find((name) => PERIODS_IN_YEAR[name] === inYear) ?? "period";
  const spending = work.reduce((/** @type {number} */ sum, /** @type {Json} */ job) => sum + job.price, 0);
  const numbered = (/** @type {Json[]} */ rows) => rows.map((row, place) => ({ ...row, place: place + 1 }));
  const worded = summary.replaceAll("`", "").replace(/\bperiod\b/g, period);
  const [headline, detail] = firstSentence(
    period === "period"
      ? worded
      : worded.replace(/^Over the next [^ ]+ \w+,/, `Over the next ${counted(periods.length, period)},`),
  );
  return {
    lead: panel.advice(
      answer,
      headline,
      detail,
      keyFigures(
        [`This ${period}'s work`, counted(work.length, "renewal"), `for ${figure(spending)}`],
        [`Failures this ${period}`, expected(periods[0].failures), `likely ${range(periods[0].failures_range)}`],
        budget && [
          "To clear the backlog",
          figure(budget.to_clear_backlog),
          `for ${counted(budget.worth_renewing, "asset")}`,
          "backlog",
        ],
        spares && [
          "Spares to hold",
          figure(spares.stock),
          `enough with ${percent(spares.probability)} chance`,
          "spares",
        ],
      ),
    ),
    body: [
      work.length > 0 &&
        tableCard(
          `This ${period}'s work`,
          [
            numbers("Order", (row) => row.place),
            { label: "Asset", value: (row) => row.id },
            dueColumn(work, unit),
            numbers("Price", (row) => row.price),
            numbers("Risk if left", (row) => row.failure_probability, percent),
            numbers("Cost of leaving it", (row) => row.deferral_cost, short, "deferral"),
          ],
          numbered(work),
        ),
      panel.chart(answer, "Renewals, failures and cost"),
      tableCard(
        `Forecast by ${period}`,
        [
          numbers(capital(period), (row) => row.place),
          periods[0].end_date
            ? { label: "Ends", value: (row) => row.end_date, show: (row) => day(row.end_date) }
            : numbers("Ends", (row) => row.end),
          numbers("Renewals", (row) => row.preventive, expected),
          numbers("Failures", (row) => row.failures, expected),
          { label: "Likely failures", value: (row) => range(row.failures_range), numeric: true },
          numbers("Cost", (row) => row.cost),
          ...(budget ? [numbers("Backlog", (row) => row.backlog, expected, "backlog")] : []),
        ],
        numbered(periods),
      ),
    ],
  };
}
