// Plan: renew the whole system, or service each part.

import { card, disclosure, fill, h, hint, viewFrame } from "../dom.js";
import {
  check,
  menu,
  menuField,
  numberControl,
  numberField,
  numbersField,
  pair,
  pointerTo,
  region,
  switcher,
} from "../fields.js";
import { describe } from "../lifetimes.js";
import { counted } from "../numbers.js";
import { Panel } from "../panel.js";
import { renewalQuestion, scheduleQuestion } from "../questions.js";
import { changes, reshaped, state, undoably } from "../state.js";
import { KINDS, failedNames, kindOf, parts } from "../structures.js";
import { numbers, tableCard } from "../table.js";
import { explain } from "../terms.js";
import { nameList } from "./dependence.js";
import { AMOUNTS, HEADINGS } from "./parts-paste.js";
import { firstParts } from "./parts-table.js";
import { showRenewal } from "./renewal-answer.js";
import { showSchedule } from "./schedule-answer.js";
import { giveToFleet } from "./use-lifetime.js";

const POLICIES = {
  age: "At an age",
  failure_count: "After a number of part failures",
  age_or_count: "At whichever of those comes first",
  critical_state: "Once one more failure would stop it",
};
/** @type {import("../fields.js").Choices} */
const TASKS = [
  ["age", "By age"],
  ["block", "By calendar"],
  ["minimal_repair", "Patch"],
  ["inspection", "Test"],
  ["run_to_failure", "None"],
];
/** @type {import("../fields.js").Choices} */
const AIMS = [
  ["cost", "The least cost"],
  ["availability", "The least downtime"],
];

const perUnit = () => `per ${state.system.time_unit?.replace(/s$/, "") ?? "unit"}`;

function presentState() {
  const { present, choices } = state.plan;
  const { time_unit: unit, dependence, environment } = state.system;
  const failed = (state.failed = failedNames());
  // Own properties, so that any name can be a key.
  present.failed_at = Object.fromEntries(
    failed.map((name) => [name, Object.hasOwn(present.failed_at, name) ? present.failed_at[name] : null]),
  );
  return card(
    ["How long can this one wait?", explain("wait")],
    null,
    pair(
      numberField("Its age now", present, "age", { pointer: "/given/age", unit, placeholder: "Unknown" }),
      parts().length > 1 && nameList("Failed parts", failed, "/given/failed"),
    ),
    parts().length > 1 &&
      !failed.length &&
      check("I know that every part works", choices.allWorking, (on) => (choices.allWorking = on)),
    dependence?.type === "load_sharing" &&
      failed.length > 0 &&
      pair(
        failed.map((name) =>
          numberField(`${name} failed at age`, present.failed_at, name, {
            pointer: pointerTo("given", "failed_at", name),
            unit,
          }),
        ),
      ),
    environment &&
      menuField(
        "Conditions now",
        present,
        "environment",
        [
          ["", "Unknown"],
          ["normal", "Normal"],
          ["severe", "Severe"],
        ],
        { pointer: "/given/environment" },
      ),
  );
}

function policyChecks() {
  const { renewal } = state.plan;
  const has = (/** @type {string} */ type) =>
    renewal.policies.some((/** @type {Json} */ policy) => policy.type === type);
  return region(
    "Policies",
    "/policies",
    Object.entries(POLICIES).map(([type, label]) =>
      check(label, has(type), (on) => {
        renewal.policies = Object.keys(POLICIES)
          .filter((each) => (each === type ? on : has(each)))
          .map((each) => ({ type: each }));
      }),
    ),
  );
}

function renewalInputs() {
  const { renewal, choices } = state.plan;
  const { costs, durations } = renewal;
  const unit = state.system.time_unit;
  return [
    card(
      "What a renewal costs",
      null,
      pair(
        numberField("Planned price", costs, "preventive", { pointer: "/costs/preventive", term: "planned price" }),
        numberField("Failure price", costs, "failure", { pointer: "/costs/failure", term: "failure price" }),
      ),
      pair(
        numberField("Planned stop", durations, "preventive", {
          pointer: "/durations/preventive",
          unit,
          placeholder: "0",
          term: "stop",
        }),
        numberField("Failure stop", durations, "failure", { pointer: "/durations/failure", unit, placeholder: "0" }),
      ),
      numberField("Cost of downtime", costs, "downtime", {
        pointer: "/costs/downtime",
        unit: perUnit(),
        placeholder: "0",
      }),
    ),
    presentState(),
    card(
      "Compare renewing it",
      null,
      policyChecks(),
      disclosure(
        "renewal-options",
        "More",
        menuField("Aim for", renewal, "objective", AIMS, { pointer: "/objective" }),
        pair(
          numberField("Highest risk", renewal, "max_failure_probability", {
            pointer: "/max_failure_probability",
            percent: true,
            term: "risk",
            placeholder: "Any",
          }),
          numberField("Yearly discount", renewal, "discount_rate", {
            pointer: "/discount_rate",
            percent: true,
            term: "discount",
            placeholder: "0",
          }),
        ),
        check("Add the failure price of each failed part", choices.priceParts, (on) => (choices.priceParts = on)),
      ),
    ),
  ];
}

/** @param {Part} part */
function taskRow(part) {
  const pointer = pointerTo("maintenance", "components", part.name, "policy");
  const key = ["block", "inspection"].includes(part.policy.type) ? "interval" : "age";
  return h(
    "tr",
    {},
    h("th", { scope: "row" }, part.name),
    h(
      "td",
      {},
      menu(`${part.name}: task`, part.policy.type, TASKS, (type) => ((part.policy = { type }), reshaped()), pointer),
    ),
    h(
      "td",
      {},
      part.policy.type !== "run_to_failure" &&
        numberControl(`${part.name}: every`, part.policy, key, { pointer: `${pointer}/${key}`, placeholder: "Best" }),
    ),
  );
}

function serviceInputs() {
  const { service, choices } = state.plan;
  const unit = state.system.time_unit;
  const { shown, more } = firstParts();
  const headings = ["Part", ["Task", explain("task")], "Every"].map((label) =>
    h("th", { scope: "col" }, h("div", {}, label)),
  );
  return [
    card(
      "What a system stop costs",
      null,
      pair(
        numberField("Cost of downtime", service.costs, "downtime", {
          pointer: "/costs/downtime",
          unit: perUnit(),
          placeholder: "0",
        }),
        numberField("Each failure stop", service.costs, "failure", { pointer: "/costs/failure", placeholder: "0" }),
      ),
      hint("Each part's own prices and stops are in ", h("a", { href: "#system" }, "System"), "."),
    ),
    card(
      "The task for each part",
      null,
      h(
        "table",
        { class: "editable tasks", "aria-label": "The task for each part" },
        h("thead", {}, h("tr", {}, headings)),
        h("tbody", {}, shown.map(taskRow)),
      ),
      more,
      check("Identical parts share one interval", choices.shareIntervals, (on) => (choices.shareIntervals = on)),
      failedNames().length > 0 &&
        hint("A schedule is for the long run, so it does not use the parts marked as failed."),
      disclosure(
        "service-options",
        "More",
        menuField("Aim for", service, "objective", AIMS, { pointer: "/objective" }),
        numberField("Least availability", service, "min_availability", {
          pointer: "/min_availability",
          percent: true,
          term: "availability",
          placeholder: "Any",
        }),
        numbersField("Allowed intervals", service, "intervals", {
          pointer: "/intervals",
          unit,
          placeholder: "Any, or such as 90; 180; 365",
        }),
        numberField("Horizon", service, "horizon", { pointer: "/horizon", unit, placeholder: "None", term: "horizon" }),
        pair(
          numberField("Cost of a visit", service.costs, "visit", { pointer: "/costs/visit", placeholder: "0" }),
          numberField("Repair crews", service, "crews", { pointer: "/crews", placeholder: "Enough" }),
        ),
      ),
    ),
  ];
}

/** A printed plan says what it rests on. */
const assumptions = () =>
  tableCard(
    "The parts",
    [
      { label: "Part", value: (part) => part.name },
      { label: "Lifetime", value: (part) => describe(part.lifetime) },
      ...AMOUNTS.map(([kind, key], place) =>
        numbers(HEADINGS[4 + place], (part) => (typeof part[kind][key] === "number" ? part[kind][key] : null)),
      ),
    ],
    parts(),
  );

/** A register lists single units, so only the plan of one part carries over. */
function onward() {
  const [part, ...others] = parts();
  const carry = () =>
    undoably(() => {
      const { preventive, failure } = state.plan.renewal.costs;
      giveToFleet({ name: part.name, lifetime: part.lifetime, unit: state.system.time_unit });
      Object.assign(state.fleet.options, { preventive, failure });
      state.fleet.choices.ownPrices = true;
      return `The fleet now has the lifetime and prices of ${part.name}.`;
    });
  const carries = !others.length && state.plan.mode === "renewal";
  return h(
    "a",
    { class: "button primary", href: "#fleet", onclick: () => carries && carry() },
    carries ? "Apply this to a fleet" : "Go on to Fleet",
  );
}

/** @param {Fault} fault */
const elsewhere = (fault) =>
  /^\/(system|maintenance)/.test(fault.pointer) &&
  h(
    "a",
    { href: "#system", onclick: () => changes.dispatchEvent(new CustomEvent("fault", { detail: fault })) },
    "Mend it in System",
  );

/** @returns {View} */
export function planView() {
  const [inputs, modes, basis, next] = [
    h("div", "inputs"),
    h("div", "modes"),
    h("div", "print-only"),
    h("p", "onward"),
  ];
  /** @type {Panel} */
  const panel = new Panel(() => element, {
    elsewhere,
    show: (answer) => (answer.question.route === "plan" ? showRenewal : showSchedule)(answer, panel),
  });
  /** @type {HTMLElement} */
  const element = viewFrame(
    "Plan",
    "Find when to act, and what that saves.",
    h("div", "workspace", panel.lead, inputs, panel.body),
    basis,
    next,
  );
  element.firstElementChild?.append(modes);
  return {
    element,
    ask: () => panel.ask(state.plan.mode === "renewal" ? renewalQuestion() : scheduleQuestion()),
    build() {
      const { plan, system } = state;
      fill(
        modes,
        h(
          "a",
          { href: "#system" },
          `Your system: ${counted(parts().length, "part")}`,
          parts().length > 1 && ` (${KINDS[kindOf(system.structure)].label.toLowerCase()})`,
        ),
        switcher(
          "Kind of plan",
          "segments",
          plan.mode,
          [
            ["renewal", "Renew the whole system"],
            ["service", "Service each part"],
          ],
          (mode) => ((plan.mode = mode), reshaped()),
        ),
      );
      fill(inputs, plan.mode === "renewal" ? renewalInputs() : serviceInputs());
      fill(basis, assumptions());
      fill(next, onward());
    },
  };
}
