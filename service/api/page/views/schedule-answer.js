// The advice on servicing each part.

import { card, h } from "../dom.js";
import { counted, duration, figure, percent, range, rateScale, unitsInYear } from "../numbers.js";
import { keyFigures } from "../panel.js";
import { numbers, tableCard } from "../table.js";

// The API words a smaller saving as not worth having.
const LEAST_SAVING = 0.001;

/** @param {Json} part @returns {number | null} */
const intervalOf = ({ policy }) => policy.interval ?? policy.age;

/** @param {Json} part */
function taskOf(part) {
  const { type, offset } = part.policy;
  if (intervalOf(part) == null) return type === "minimal_repair" ? "Patch when it fails" : "Run to failure";
  const task = /** @type {Json} */ ({
    age: "Renew by age",
    minimal_repair: "Patch, and renew by age",
    block: "Renew by calendar",
    inspection: "Test",
  })[type];
  return offset ? `${task}, first at ${figure(offset)}` : task;
}

/**
 * The mean time between events, in years if it is long.
 * @param {number} rate
 * @param {string | null} unit
 */
function between(rate, unit) {
  const years = 1 / (rate * (unitsInYear(unit) ?? Infinity));
  return years >= 2 ? duration(years, "years") : duration(1 / rate, unit);
}

/** @param {Json} result */
function headline({ components, saving, feasible }) {
  const serviced = components.filter((/** @type {Json} */ part) => intervalOf(part) != null).length;
  if (!feasible) return "No schedule was found that reaches that availability. This one comes closest.";
  if (!serviced) return "Run every part to failure: no planned work pays.";
  const which =
    components.length === 1
      ? "the part"
      : serviced < components.length
        ? `${serviced} of the ${components.length} parts`
        : `all ${counted(serviced, "part")}`;
  return `Service ${which} as listed below${saving >= LEAST_SAVING ? `, and save ${percent(saving)}` : ""}.`;
}

/** @param {Answer} answer @param {import("../panel.js").Panel} panel */
export function showSchedule(answer, panel) {
  const { result } = answer;
  const { time_unit: unit, run_to_failure: baseline, packages, over_horizon: early } = result;
  const rate = rateScale(unit);
  const every = unit ? `Every (${unit})` : "Every";
  return {
    lead: panel.advice(
      answer,
      headline(result),
      null,
      keyFigures(
        [
          `Cost ${rate.label}`,
          figure(rate.of(result.cost_rate)),
          baseline.cost_rate != null && `${figure(rate.of(baseline.cost_rate))} if run to failure`,
        ],
        [
          "Availability",
          percent(result.availability),
          baseline.availability != null && `${percent(baseline.availability)} if run to failure`,
          "availability",
        ],
        result.failure_rate > 0 && ["A failure stops it every", between(result.failure_rate, unit), "on average"],
        early && [
          `In the first ${duration(early.horizon, unit)}`,
          percent(early.availability),
          `available, at a cost of ${figure(early.cost)}`,
          "horizon",
        ],
      ),
    ),
    body: [
      tableCard(
        "Task list",
        [
          { label: "Part", value: (row) => row.name },
          { label: "Task", value: taskOf, term: "task" },
          { ...numbers(every, intervalOf), show: (row) => h("strong", {}, figure(intervalOf(row), 3)) },
          {
            label: "Nearly as good",
            value: (row) => row.near_optimal && intervalOf(row) && range(row.near_optimal),
            numeric: true,
            term: "near-optimal",
          },
          numbers("Price", (row) => row.task_price),
          numbers(
            `Worth ${rate.label}`,
            (row) => rate.of(row.worth?.cost_rate),
            (value) => figure(value, 3),
            "worth",
          ),
        ],
        result.components,
      ),
      packages.length > 0 &&
        tableCard(
          "Tasks that fall together",
          [
            numbers(every, (row) => row.interval),
            numbers("First at", (row) => row.offset || row.interval),
            { label: "Parts", value: (row) => row.components.join(", ") },
          ],
          packages,
        ),
      panel.chart(answer, "The schedule"),
      card("In full", null, h("p", "detail", result.summary.replaceAll("`", ""))),
    ],
  };
}
