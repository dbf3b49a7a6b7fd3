// The answer of Records: what each group's lifetime is, and the evidence for it.

import { button, h } from "../dom.js";
import { FAMILIES, describe, describeParameters } from "../lifetimes.js";
import { counted, duration, figure, range } from "../numbers.js";
import { badge, keyFigures } from "../panel.js";
import { numbers, tableCard } from "../table.js";
import { useLifetime } from "./use-lifetime.js";

const MOST_CARDS = 4;
/** @type {Record<string, [tone: string, label: string, meaning: string]>} */
const VERDICTS = {
  yes: ["warm", "Wears out", "It fails more often as it ages, so renewing it in time can pay."],
  no: ["calm", "Does not wear out", "It fails no more often as it ages, so renewing it early buys nothing."],
  unproven: ["", "Wear-out not proven", "These records do not show that it fails more often as it ages."],
  null: ["", "No verdict", "These records do not tell whether it wears out."],
};

/**
 * The groups, and the pooled fit unless they clearly differ.
 * @param {Answer} answer
 * @returns {Json[]}
 */
function subjectsOf({ question, result }) {
  const name = result.groups ? "all together" : question.file?.name.replace(/\.\w+$/, "");
  const pooled = { ...result, name, warnings: [] };
  return [...(result.groups ?? []), ...(result.group_difference?.clear ? [] : [pooled])];
}

/**
 * With failure modes, the lifetime is the one that joins them.
 * @param {Json} subject
 */
const lifetimeOf = (subject) => subject.competing ?? subject.best?.lifetime;

/** @param {Json} subject @param {Answer} answer @returns {Fit} */
const fitOf = (subject, { question, result }) => ({
  name: subject.name,
  lifetime: lifetimeOf(subject),
  unit: result.time_unit,
  example: question.file?.example,
});

/** @param {Answer} answer */
export const fitsIn = (answer) =>
  subjectsOf(answer)
    .filter(lifetimeOf)
    .map((subject) => fitOf(subject, answer));

/** @param {Json} subject @param {number} probability */
const quantile = (subject, probability) =>
  subject.best?.quantiles?.find((/** @type {Json} */ each) => each.probability === probability);

/** @param {Json} result */
function headline(result) {
  const groups = result.groups ?? [];
  const wearing = groups.filter((/** @type {Json} */ group) => group.wear_out === "yes").length;
  if (groups.length > 1) {
    const count =
      wearing < groups.length
        ? `${wearing || "None"} of the ${groups.length}`
        : wearing === 2
          ? "Both"
          : `All ${wearing}`;
    return `${count} groups clearly ${wearing === 1 ? "wears" : "wear"} out${wearing ? ", so renewing in time can pay" : ""}.`;
  }
  return result.best ? VERDICTS[result.wear_out][2].replace(/^It/, "This part") : "No lifetime fits these records.";
}

/** @param {Json} subject @param {Answer} answer @param {string} kind */
const useButton = (subject, answer, kind) =>
  lifetimeOf(subject) &&
  button("Use this lifetime", () => useLifetime(fitOf(subject, answer)), kind, `Use this lifetime: ${subject.name}`);

/** @param {Json} subject @param {Answer} answer @param {import("../panel.js").Panel} panel */
function fitCard(subject, answer, panel) {
  const [tone, label] = VERDICTS[subject.wear_out];
  /**
   * @param {string} name
   * @param {number} probability
   * @param {string} term
   * @returns {[string, Child, Child, string] | null}
   */
  const life = (name, probability, term) => {
    const found = quantile(subject, probability);
    return found ? [name, duration(found.time, answer.result.time_unit), `likely ${range(found)}`, term] : null;
  };
  return h(
    "article",
    "fit",
    h("header", {}, h("h3", {}, subject.name), badge(tone, label)),
    keyFigures(life("10% fail by", 0.1, "B10"), life("Half fail by", 0.5, "median")),
    h(
      "p",
      "hint",
      lifetimeOf(subject)
        ? `${describe(lifetimeOf(subject))}. From ${counted(subject.records.failures, "failure")}.`
        : subject.summary,
    ),
    panel.warnings(subject.warnings),
    useButton(subject, answer, "primary"),
  );
}

/** @param {string} title @param {Json[]} subjects @param {Answer} answer @param {boolean} usable */
function subjectTable(title, subjects, answer, usable) {
  /** @type {Column} */
  const use = {
    label: "Warnings",
    value: (row) => row.warnings.map((/** @type {Json} */ each) => each.message).join(" "),
  };
  return tableCard(
    title,
    [
      {
        label: "Name",
        value: (row) => row.name,
        show: (row) => [row.name, usable && h("div", {}, useButton(row, answer, "link"))],
      },
      {
        label: "Verdict",
        value: (row) => VERDICTS[row.wear_out][1],
        show: (row) => badge(VERDICTS[row.wear_out][0], VERDICTS[row.wear_out][1]),
      },
      numbers("Failures", (row) => row.records.failures),
      numbers("10% fail by", (row) => quantile(row, 0.1)?.time, figure, "B10"),
      { label: "Lifetime", value: (row) => lifetimeOf(row) && describe(lifetimeOf(row)), term: "parameters" },
      ...(subjects.some((row) => row.warnings.length) ? [use] : []),
    ],
    subjects,
  );
}

/** @param {Json} result */
function understood({ first_records: rows, records, file, time_unit: unit }) {
  /** @param {string} label @param {string} key @param {unknown} usual @returns {Column[]} */
  const ifAny = (label, key, usual = null) =>
    rows.some((/** @type {Json} */ row) => row[key] !== usual)
      ? [/asset|group|mode/.test(key) ? { label, value: (row) => row[key] } : numbers(label, (row) => row[key])]
      : [];
  const unused = file.unused_columns.length ? ` Columns not used: ${file.unused_columns.join(", ")}.` : "";
  const note = `${counted(file.rows, "row")} gave ${counted(records.failures, "failure")} and ${counted(records.censored ?? 0, "suspension")}. These are the first.${unused}`;
  return (
    rows.length > 0 &&
    tableCard(
      "How your rows were understood",
      [
        ...ifAny("Asset", "asset"),
        ...ifAny("Group", "group"),
        { label: "Outcome", value: (row) => (row.failed ? "Failed" : "Had not failed"), term: "suspension" },
        ...ifAny("Mode", "mode"),
        numbers(unit ? `Age (${unit})` : "Age", (row) => row.time),
        ...ifAny("Last seen working", "after"),
        ...ifAny("First seen", "entry", 0),
        ...ifAny("Units", "count", 1),
      ],
      rows,
      note,
    )
  );
}

/** @param {Json[]} subjects */
function familyTable(subjects) {
  const rows = subjects.flatMap((subject) =>
    subject.candidates
      .map((/** @type {Json} */ each) => ({ ...each, of: subject.name }))
      .sort((/** @type {Json} */ a, /** @type {Json} */ b) => (a.rank ?? 99) - (b.rank ?? 99)),
  );
  return tableCard(
    "Families compared",
    [
      ...(subjects.length > 1 ? [{ label: "Group", value: (/** @type {Json} */ row) => row.of }] : []),
      {
        label: "Family",
        value: (row) => row.family,
        show: (row) => [
          FAMILIES[row.lifetime?.type ?? row.family] ?? row.family,
          " ",
          row.rank === 1 && badge("good", "Best"),
        ],
      },
      {
        label: "Parameters",
        value: (row) => (row.lifetime ? describeParameters(row.lifetime) : "No fit was found"),
        term: "parameters",
      },
      {
        label: "Shape, 95% range",
        value: (row) => row.intervals?.shape && range(row.intervals.shape),
        numeric: true,
        term: "shape",
      },
      numbers(
        "AIC",
        (row) => row.aic,
        (value) => value?.toFixed(1) ?? "–",
        "AIC",
      ),
    ],
    rows,
  );
}

/** @param {Answer} answer @param {import("../panel.js").Panel} panel */
export function showFit(answer, panel) {
  const { result } = answer;
  const subjects = subjectsOf(answer);
  const few = subjects.length <= MOST_CARDS;
  // With groups, the API's summary is about the pooled fit.
  const apart =
    result.group_difference?.clear && "They clearly differ from each other, so each has a lifetime of its own.";
  const detail = result.groups ? apart : result.summary.replaceAll("`", "");
  // The page offers no pooled fit of groups that differ, so it need not warn against one.
  const warnings = result.warnings.filter((/** @type {Json} */ { code }) => code !== "groups_differ");
  return {
    lead: panel.advice(
      { ...answer, result: { warnings } },
      headline(result),
      detail,
      few &&
        h(
          "div",
          "fits",
          subjects.map((subject) => fitCard(subject, answer, panel)),
        ),
    ),
    body: [
      !few && subjectTable("The fit for each group", subjects, answer, true),
      result.modes && subjectTable("The fit for each failure mode", result.modes, answer, false),
      understood(result),
      panel.chart(answer, "Probability plot", "probability plot"),
      familyTable(subjects),
    ],
  };
}
