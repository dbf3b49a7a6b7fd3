// The advice on renewing the whole system.

import { card } from "../dom.js";
import {
  capital,
  counted,
  day,
  dayFromToday,
  duration,
  figure,
  percent,
  range,
  rateScale,
  unitsInYear,
} from "../numbers.js";
import { badge, keyFigures } from "../panel.js";
import { numbers, tableCard } from "../table.js";

const DAYS_IN_CENTURY = 36_525;

/** @param {Json} policy @param {string | null} unit */
function rule({ type, age, count, delay }, unit) {
  const [atAge, atCount] = [
    age != null && `at age ${duration(age, unit, 4)}`,
    count != null && `after ${counted(count, "part failure")}`,
  ];
  const critical =
    delay != null && `${delay ? `${duration(delay, unit)} after` : "once"} one more failure would stop it`;
  const when = [atAge, atCount, critical].filter(Boolean).join(", or ");
  const names = /** @type {Json} */ ({
    age: "an age",
    failure_count: "a count",
    age_or_count: "an age or a count",
    critical_state: "a critical state",
  });
  return when ? capital(when) : type === "run_to_failure" ? "Run to failure" : `At ${names[type]}: never pays`;
}

/** @param {Json} next @param {string | null} unit @returns {[string, Child, Child, string]} */
function wait({ due_in: due, failure_probability: risk }, unit) {
  if (!due) return ["This one can wait", due === 0 ? "No: act now" : "Until it fails", null, "wait"];
  const days = (due * 365.25) / (unitsInYear(unit) ?? NaN);
  return [
    "This one can wait",
    duration(due, unit, 4),
    `${days < DAYS_IN_CENTURY ? `until ${day(dayFromToday(days))}, ` : ""}${percent(risk)} risk`,
    "wait",
  ];
}

/** @param {Json} uncertainty @param {string | null} unit */
function uncertaintyCard({ best_age, cost_rate, probability_of_saving }, unit) {
  const rate = rateScale(unit);
  return card(
    "How sure is this, given your records?",
    null,
    keyFigures(
      ["Best renewal age", best_age.low == null ? "Never" : range(best_age), unit, "interval"],
      cost_rate && [
        `Cost ${rate.label}`,
        range({ low: rate.of(cost_rate.low), high: rate.of(cost_rate.high) }),
        "if you follow the advice",
      ],
      [
        "Chance that it saves",
        probability_of_saving > 0.99 ? "Over 99%" : percent(probability_of_saving),
        "against running to failure",
      ],
    ),
  );
}

/** @param {Answer} answer @param {import("../panel.js").Panel} panel */
export function showRenewal(answer, panel) {
  const {
    summary,
    recommended: best,
    policies,
    run_to_failure: baseline,
    next_maintenance: next,
    uncertainty,
    time_unit: unit,
  } = answer.result;
  const rate = rateScale(unit);
  const [, headline, detail] = summary.replaceAll("`", "").match(/^(.*?)(?:[:;.] (.*)|\.?)$/s);
  const chosen = (/** @type {Json} */ row) => JSON.stringify(row.policy) === JSON.stringify(best?.policy);
  const nearAge = best?.policy.type === "age" && best.near_optimal;
  return {
    lead: panel.advice(
      answer,
      `${headline}.`,
      detail && capital(detail),
      keyFigures(
        next && wait(next, unit),
        best?.cost_rate != null && [
          `Cost ${rate.label}`,
          figure(rate.of(best.cost_rate)),
          `${figure(rate.of(baseline.cost_rate))} if run to failure`,
        ],
        best?.saving > 0 && ["Saving", percent(best.saving), null, "saving"],
        nearAge
          ? ["Nearly as good", range(nearAge), unit, "near-optimal"]
          : best && ["Availability", percent(best.availability), null, "availability"],
      ),
    ),
    body: [
      uncertainty && uncertaintyCard(uncertainty, unit),
      panel.chart(
        answer,
        answer.result.objective === "cost" ? "What each choice costs" : "The downtime of each choice",
      ),
      tableCard(
        "Policies compared",
        [
          {
            label: "Renew",
            value: (row) => rule(row.policy, unit),
            show: (row) => [
              rule(row.policy, unit),
              " ",
              chosen(row) && badge("good", "Advised"),
              !row.feasible && badge("bad", "Too risky"),
            ],
          },
          numbers(`Cost ${rate.label}`, (row) => rate.of(row.cost_rate)),
          numbers("Saving", (row) => row.saving, percent, "saving"),
          numbers("Risk", (row) => row.failure_probability, percent, "risk"),
          numbers("Availability", (row) => row.availability, percent, "availability"),
        ],
        [...policies, baseline],
      ),
    ],
  };
}
