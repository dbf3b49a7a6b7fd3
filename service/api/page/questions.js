// The requests that the state stands for.

import { refusal } from "./api.js";
import { inUnit, withoutCovariance } from "./lifetimes.js";
import { dayFromToday, discountRate, unitsInYear } from "./numbers.js";
import { state } from "./state.js";
import { failedNames, parts } from "./structures.js";

/** @type {Record<string, number>} */
export const PERIODS_IN_YEAR = { year: 1, quarter: 4, month: 12 };

/** @param {(part: Part) => Json} entry */
const byName = (entry) => Object.fromEntries(parts().map((part) => [part.name, entry(part)]));

/** Only a plan uses a fit's uncertainty. */
const plainSystem = () => ({
  ...state.system,
  components: byName((part) => ({ lifetime: withoutCovariance(part.lifetime) })),
});

/** @returns {Question} */
export const fitQuestion = () => ({ route: "fit", file: state.records.file, query: { ...state.records.options } });

/** @returns {Question} */
export const drawingQuestion = () =>
  structuredClone({
    route: "drawing",
    body: { system: plainSystem(), failed: failedNames(), time: state.drawing.time },
  });

/** @param {number | null} time @returns {Question} */
export const importanceQuestion = (time) =>
  structuredClone({ route: "importance", body: { system: plainSystem(), time } });

/** @param {string | null} unit */
const noCalendar = (unit) =>
  refusal("/discount_rate", `A yearly rate needs a unit of time that a calendar counts in, and not ${unit ?? "none"}.`);

export function renewalQuestion() {
  const { renewal, present, choices } = state.plan;
  const unit = state.system.time_unit;
  const failed = failedNames();
  if (renewal.discount_rate && !unitsInYear(unit)) return noCalendar(unit);
  if (failed.length && present.age == null)
    return refusal("/given/age", "Some parts are marked as failed. Give the system's age, or remove the marks.");
  const failedAt = Object.entries(present.failed_at).filter(([name]) => failed.includes(name));
  const given = {
    age: present.age,
    failed: failed.length || choices.allWorking ? failed : null,
    failed_at: state.system.dependence?.type === "load_sharing" ? Object.fromEntries(failedAt) : null,
    environment: state.system.environment ? present.environment : null,
  };
  const components = byName((part) => ({
    lifetime: part.lifetime,
    cost: choices.priceParts ? part.costs.failure : null,
  }));
  const body = {
    system: { ...state.system, components },
    ...renewal,
    discount_rate: discountRate(renewal.discount_rate, unit),
    given: present.age == null ? null : given,
  };
  return /** @type {Question} */ (structuredClone({ route: "plan", body }));
}

/**
 * The words that names begin with, such as "seal" for "seal A" and "seal B".
 * @param {string[]} names
 */
function sharedName(names) {
  const words = names[0].split(" ");
  while (words.length && !names.every((name) => name.startsWith(`${words.join(" ")} `))) words.pop();
  return words.join(" ") || names[0];
}

/** Each part's group, if others have its lifetime, prices, stops and task, with the interval left open. */
function groupsOfIdenticalParts() {
  /** @type {Map<string, string[]>} */
  const classes = new Map();
  for (const { name, ...rest } of parts()) {
    if (rest.policy.type === "run_to_failure" || (rest.policy.age ?? rest.policy.interval) != null) continue;
    const key = JSON.stringify(
      [rest.lifetime, rest.policy, rest.costs, rest.durations],
      (_, value) => value ?? undefined,
    );
    classes.set(key, [...(classes.get(key) ?? []), name]);
  }
  /** @type {Map<string, string>} */
  const groups = new Map();
  for (const names of [...classes.values()].filter((each) => each.length > 1)) {
    const group = [...groups.values()].includes(sharedName(names)) ? names[0] : sharedName(names);
    for (const name of names) groups.set(name, group);
  }
  return groups;
}

/** @returns {Question} */
export function scheduleQuestion() {
  const groups = state.plan.choices.shareIntervals ? groupsOfIdenticalParts() : new Map();
  const components = byName((part) => ({ lifetime: withoutCovariance(part.lifetime), group: groups.get(part.name) }));
  const maintenance = {
    groups: Object.fromEntries(
      parts()
        .filter(({ name }) => groups.has(name))
        .map(({ name, policy }) => [groups.get(name), { policy }]),
    ),
    components: byName(({ name, policy, costs, durations }) => ({
      policy: groups.has(name) ? null : policy,
      costs,
      durations,
    })),
  };
  return structuredClone({
    route: "schedule",
    body: { system: { ...state.system, components }, maintenance, ...state.plan.service },
  });
}

export function fleetQuestion() {
  const { file, options, fit } = state.fleet;
  const unit = options.time_unit ?? fit?.unit ?? null;
  const lifetime = fit && inUnit(fit, unit);
  if (fit && !lifetime)
    return refusal("/time_unit", `The lifetime is in ${fit.unit}, which cannot be turned into ${unit}.`);
  if (options.discount_rate && !unitsInYear(unit)) return noCalendar(unit);
  // A price's column and its value for all rows are one option of the API.
  const { preventive_column, failure_column, ...rest } = options;
  const query = {
    ...rest,
    time_unit: unit,
    as_of: options.as_of ?? dayFromToday(),
    lifetime: lifetime && withoutCovariance(lifetime),
    preventive: preventive_column ?? options.preventive,
    failure: failure_column ?? options.failure,
    discount_rate: discountRate(options.discount_rate, unit),
  };
  return /** @type {Question} */ ({ route: "fleet", file, query });
}

/**
 * @param {Answer} dueList It says which unit the register is in.
 * @returns {Question | null} Null until a period is given.
 */
export function forecastQuestion({ question, result }) {
  const { forecast, choices } = state.fleet;
  const year = unitsInYear(result.time_unit);
  const period = year ? year / PERIODS_IN_YEAR[choices.period] : forecast.period;
  const service_level = forecast.lead_time == null ? null : forecast.service_level;
  return period == null
    ? null
    : { route: "forecast", file: question.file, query: { ...question.query, ...forecast, period, service_level } };
}
