// Fleet: from a register to a dated, ranked work list, and what a budget buys.

import { Refusal, identity } from "../api.js";
import { card, disclosure, fill, h, viewFrame } from "../dom.js";
import { field, menu, menuField, numberField, pair, textField } from "../fields.js";
import {
  Reading,
  SPREADSHEETS,
  UNIT_CHOICES,
  dropZone,
  formatFields,
  sampleFiles,
  takeDrops,
  takePastes,
} from "../files.js";
import { describe, familyMenu, lifetimeOf, parameterControls } from "../lifetimes.js";
import { dayFromToday, unitsInYear } from "../numbers.js";
import { Panel } from "../panel.js";
import { PERIODS_IN_YEAR, fleetQuestion, forecastQuestion } from "../questions.js";
import { reshaped, state, undoably } from "../state.js";
import { showDueList, showForecast } from "./fleet-answer.js";

const ROLES = {
  id: "Asset",
  installed: "Date installed",
  age: "Age",
  preventive: "Planned price",
  failure: "Failure price",
  group: "Class of spares",
  distribution: "Family",
  shape: "Shape",
  scale: "Scale",
  mean: "Mean life",
  cv: "Cv",
  mu: "Mu",
  sigma: "Sigma",
  rate: "Failure rate",
  location: "Failure-free time",
  units: "Unit of time",
};
const MAIN_ROLES = ["id", "installed", "age"];
const PRICES = ["preventive", "failure"];
const TYPED = "typed in";

/**
 * The example's figures must not pass for the user's own.
 * @param {Upload} file
 */
const take = (file) =>
  undoably(() => {
    const { fleet } = state;
    const ownPrices = !fleet.file.example || fleet.choices.ownPrices;
    if (fleet.fit?.example && !fleet.choices.ownLifetime) fleet.fit = null;
    if (!fleet.fit && state.fits.length === 1 && !state.fits[0].example) fleet.fit = structuredClone(state.fits[0]);
    fleet.options = ownPrices ? { preventive: fleet.options.preventive, failure: fleet.options.failure } : {};
    fleet.file = file;
    return `The register is now ${file.name}.`;
  });

/**
 * The API asks for a column or a query option. Here the cure is a field.
 * @param {Fault} fault
 * @returns {Fault}
 */
function reword(fault) {
  const role = fault.pointer.slice(1);
  if (fault.message.startsWith("The option `time_unit` is")) {
    return {
      pointer: "/time_unit",
      message: `${fault.message.split(" It names a unit")[0]} Choose that unit here. A lifetime from Records is converted to it.`,
    };
  }
  if (!fault.message.startsWith("No column was found")) return fault;
  if (PRICES.includes(role))
    return {
      ...fault,
      message: "Enter the price that holds for every asset, or choose its column under “How it is read”.",
    };
  if (state.fleet.fit || MAIN_ROLES.includes(role)) return fault;
  return {
    pointer: "/lifetime",
    message:
      "The register gives no lifetime. Take one from Records, type one in, or choose its columns under “How it is read”.",
  };
}

function lifetimeFields() {
  const { fleet, fits } = state;
  const { fit } = fleet;
  const typed = fit?.name === TYPED;
  const offered =
    !fit || typed || fits.some((each) => JSON.stringify(each) === JSON.stringify(fit))
      ? fits
      : [fit, ...fits.filter((each) => !(each.example && each.name === fit.name && fit.example))];
  const value = !fit
    ? ""
    : typed
      ? TYPED
      : String(offered.findIndex((each) => JSON.stringify(each) === JSON.stringify(fit)));
  const set = (/** @type {string} */ choice) => {
    fleet.fit =
      choice === TYPED
        ? { name: TYPED, lifetime: lifetimeOf("weibull", fit?.lifetime), unit: null }
        : choice
          ? structuredClone(offered[Number(choice)])
          : null;
    fleet.choices.ownLifetime = true;
    reshaped();
  };
  /** @type {import("../fields.js").Choices} */
  const choices = offered.map((each, place) => [
    String(place),
    `${each.example ? "The example's" : "From Records:"} ${each.name}`,
  ]);
  const source = menu(
    "Lifetime",
    value,
    [["", "From the register's columns"], ...choices, [TYPED, "Type it in"]],
    set,
    "/lifetime",
  );
  if (!fit || !typed)
    return field(source, {
      term: "lifetime",
      hint: fit && `${describe(fit.lifetime)}${fit.unit ? `, in ${fit.unit}` : ""}`,
    });
  const family = familyMenu(
    "Family",
    fit.lifetime,
    (type) => ((fit.lifetime = lifetimeOf(type, fit.lifetime)), reshaped()),
    "/lifetime/type",
  );
  return [
    field(source, { term: "lifetime" }),
    field(family, { term: "parameters" }),
    pair(parameterControls("Lifetime", fit.lifetime, "/lifetime")),
  ];
}

/** @param {Reading} reading */
function columnMenus(reading) {
  const { options } = state.fleet;
  const key = (/** @type {string} */ role) => (PRICES.includes(role) ? `${role}_column` : role);
  const inSight = (/** @type {string[]} */ [role]) =>
    MAIN_ROLES.includes(role) || reading.columns[role] || options[key(role)];
  const menus = (/** @type {string[][]} */ roles) =>
    pair(
      roles.map(([role, label]) =>
        reading.menu(PRICES.includes(role) ? `${label} column` : label, role, options, key(role)),
      ),
    );
  const roles = Object.entries(ROLES);
  return [
    menus(roles.filter(inSight)),
    disclosure("fleet-columns", "Other columns", menus(roles.filter((role) => !inSight(role)))),
  ];
}

/** @param {string | null} unit */
function budgetFields(unit) {
  const { forecast, choices } = state.fleet;
  const calendar = unitsInYear(unit);
  return card(
    "Budget",
    null,
    numberField(`Budget for each ${calendar ? choices.period : "period"}`, forecast, "budget", {
      pointer: "/budget",
      term: "budget",
      placeholder: "No limit",
    }),
    pair(
      calendar
        ? menuField(
            "Plan by the",
            choices,
            "period",
            Object.keys(PERIODS_IN_YEAR).map((name) => [name, name]),
            { pointer: "/period", then: reshaped },
          )
        : numberField("Length of a period", forecast, "period", { pointer: "/period", unit: unit ?? "" }),
      numberField(`Number of ${calendar ? choices.period : "period"}s`, forecast, "periods", { pointer: "/periods" }),
    ),
    disclosure(
      "spares",
      "Spares",
      pair(
        numberField("Lead time", forecast, "lead_time", { pointer: "/lead_time", unit: unit ?? "", term: "spares" }),
        numberField("Service level", forecast, "service_level", { pointer: "/service_level", percent: true }),
      ),
    ),
  );
}

/** @returns {View} */
export function fleetView() {
  const reading = new Reading();
  const [inputs, columns, budget] = [h("div", "inputs"), h("div", "stack"), h("div", "inputs")];
  /** @type {Answer | null} */
  let dueList = null;
  const forecast = new Panel(() => element, { show: showForecast });
  const outlook = h(
    "div",
    { hidden: true },
    h("h2", "section-head", "Forecast"),
    h("div", "workspace", forecast.lead, budget, forecast.body),
  );
  const showPrices = () => {
    for (const role of PRICES)
      inputs
        .querySelector(`[data-pointer="/${role}"]`)
        ?.setAttribute("placeholder", reading.columns[role] ? "In the register" : "");
  };
  const due = new Panel(() => element, {
    show: showDueList,
    reword,
    help: () =>
      sampleFiles(
        "Each asset needs an age or an install date. A lifetime or a price can be a column, or be entered once for all.",
        [
          ["The least", "Tag,Installed", "P-101,2023-08-15", "P-102,2024-11-03"],
          [
            "Everything in columns",
            "Tag,Age (days),Shape,Scale,Preventive,Failure",
            "P-101,780,2.8,600,1800,9000",
            "F-201,95,1.9,2400,650,4000",
          ],
        ],
      ),
    settled(outcome) {
      if (reading.learn(outcome)) (fill(columns, columnMenus(reading)), showPrices());
      const before = dueList;
      dueList = outcome instanceof Refusal ? null : outcome;
      outlook.hidden = !dueList;
      if (dueList && dueList.result.time_unit !== before?.result.time_unit)
        fill(budget, budgetFields(dueList.result.time_unit));
      forecast.ask(dueList && forecastQuestion(dueList));
    },
  });
  /** @type {HTMLElement} */
  const element = viewFrame(
    "Fleet",
    "Turn your asset register into a dated, ranked work list, and see what a budget buys.",
    h("div", "workspace", due.lead, inputs, due.body),
    outlook,
  );
  takeDrops(element, take);
  takePastes(element, take);
  return {
    element,
    ask() {
      const question = fleetQuestion();
      due.ask(question);
      if (!dueList) return;
      if (question instanceof Refusal || identity(question) !== identity(dueList.question)) forecast.outdate();
      else forecast.ask(forecastQuestion(dueList));
    },
    build() {
      const { file, options, fit, choices } = state.fleet;
      const prices = pair(
        numberField("Planned price", options, "preventive", { pointer: "/preventive", term: "planned price" }),
        numberField("Failure price", options, "failure", { pointer: "/failure", term: "failure price" }),
      );
      prices.addEventListener("input", () => (choices.ownPrices = true), true);
      fill(
        inputs,
        card(
          "Your register",
          null,
          dropZone("Drop a list of assets with their ages or install dates, or paste cells", SPREADSHEETS, file, take),
          lifetimeFields(),
          prices,
          pair(
            textField("Count from", options, "as_of", { pointer: "/as_of", placeholder: dayFromToday() }),
            menuField("Ages are in", options, "time_unit", [["", fit?.unit ?? "Automatic"], ...UNIT_CHOICES], {
              pointer: "/time_unit",
            }),
          ),
        ),
        card(
          "How it is read",
          null,
          columns,
          disclosure(
            "fleet-options",
            "More",
            numberField("Yearly discount", options, "discount_rate", {
              pointer: "/discount_rate",
              percent: true,
              term: "discount",
              placeholder: "0",
            }),
            formatFields(options),
          ),
        ),
      );
      fill(columns, columnMenus(reading.of(file)));
      showPrices();
      if (dueList) fill(budget, budgetFields(dueList.result.time_unit));
    },
  };
}
