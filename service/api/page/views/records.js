// Records: from a file of failures to a lifetime.

import { Refusal } from "../api.js";
import { button, card, disclosure, fill, h, viewFrame } from "../dom.js";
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
import { dayFromToday } from "../numbers.js";
import { Panel } from "../panel.js";
import { fitQuestion } from "../questions.js";
import { noted, reshaped, state, undoably } from "../state.js";
import { fitsIn, showFit } from "./fit-answer.js";

const EITHER = { group: "Group", mode: "Failure mode", units: "Unit of time" };
/**
 * The roles that a column can have in each layout. The first `main` are always offered.
 * @type {Record<string, {label: string, main: number, roles: Record<string, string>}>}
 */
const LAYOUTS = {
  lives: {
    label: "One unit's life",
    main: 2,
    roles: {
      time: "Age",
      failed: "Status",
      installed: "Date installed",
      ended: "Date ended",
      ...EITHER,
      failure_date: "Date failed",
      censored: "Did not fail",
      count: "Number of units",
      entry: "Age first seen",
      after: "Last seen working",
      failures: "Failures",
      suspensions: "Suspensions",
      inspected: "Number inspected",
    },
  },
  events: {
    label: "A job on an asset",
    main: 3,
    roles: {
      asset: "Asset",
      date: "Date of job",
      failed: "Kind of work",
      installed: "Date installed",
      part: "Part",
      time: "Meter reading",
      ...EITHER,
      censored: "Did not fail",
    },
  },
  exposure: {
    label: "A population's totals",
    main: 2,
    roles: { time: "Running time", failures: "Failures", group: "Group", units: "Unit of time" },
  },
};

/** @type {import("../fields.js").Choices} */
const FAMILY_CHOICES = [
  ["", "The best of five"],
  ["weibull", "Weibull"],
  ["lognormal", "Lognormal"],
  ["gamma", "Gamma"],
  ["loglogistic", "Log-logistic"],
  ["exponential", "Exponential"],
  ["weibull_3p", "Weibull, 3 parameters"],
  ["weibull_mixture", "Mixture of two Weibulls"],
];

/** @param {Upload} file */
const take = (file) =>
  undoably(() => ((state.records = { file, options: {} }), (state.fits = []), `Records now come from ${file.name}.`));

/** @param {Reading} reading */
function columnMenus(reading) {
  const { options } = state.records;
  const layout = options.layout ?? reading.layout ?? "lives";
  const { roles, main } = LAYOUTS[layout];
  const setLayout = (/** @type {string} */ chosen) => {
    for (const role of Object.keys(roles)) if (!(role in LAYOUTS[chosen].roles)) delete options[role];
    if (chosen !== "events") options.repair = options.start = options.preventive_values = null;
    options.layout = chosen;
    reshaped();
  };
  const inSight = Object.keys(roles).filter((role, place) => place < main || reading.uses(role, options));
  const menus = (/** @type {string[]} */ listed) =>
    pair(listed.map((role) => reading.menu(roles[role], role, options)));
  return [
    field(
      menu(
        "Each row is",
        layout,
        Object.entries(LAYOUTS).map(([name, { label }]) => [name, label]),
        setLayout,
        "/layout",
      ),
    ),
    menus(inSight),
    disclosure("record-columns", "Other columns", menus(Object.keys(roles).filter((role) => !inSight.includes(role)))),
  ];
}

function moreOptions() {
  const { options } = state.records;
  return disclosure(
    "record-options",
    "More",
    pair(
      menuField("Family", options, "families", FAMILY_CHOICES, { pointer: "/families" }),
      numberField("Known shape", options, "shape", { pointer: "/shape", term: "shape", placeholder: "Unknown" }),
    ),
    textField("Words that mean a failure", options, "failed_values", {
      pointer: "/failed_values",
      placeholder: "Such as Leak,Seized",
    }),
    textField("Words that mean a planned renewal", options, "preventive_values", {
      pointer: "/preventive_values",
      placeholder: "Such as PM,Overhaul",
    }),
    textField("Records begin on", options, "since", { pointer: "/since" }, "date"),
    menuField(
      "A repair leaves the asset",
      options,
      "repair",
      [
        ["", "As good as new"],
        ["minimal", "As old as it was"],
      ],
      { pointer: "/repair" },
    ),
    menuField(
      "An asset's history is known",
      options,
      "start",
      [
        ["", "Automatic"],
        ["new", "From new"],
        ["first_job", "From its first job"],
      ],
      { pointer: "/start" },
    ),
    menuField(
      "Ages at failure are",
      options,
      "ages",
      [
        ["", "Automatic"],
        ["exact", "Exact"],
        ["inspections", "Those of inspections"],
      ],
      { pointer: "/ages" },
    ),
    formatFields(options),
  );
}

/** @returns {View} */
export function recordsView() {
  const reading = new Reading();
  const [inputs, columns] = [h("div", "inputs"), h("div", "stack")];
  const panel = new Panel(() => element, {
    show: showFit,
    help: () =>
      sampleFiles("Include the units that have not failed. Other headers and extra columns do no harm.", [
        ["Ages", "Hours,Status", "4210,failed", "6050,running"],
        ["Dates", "Installed,Ended,Status", "2021-03-02,2023-08-14,failed", "2023-08-15,,running"],
        ["Work orders", "Asset,Date,Work type", "P-101,2022-05-30,Corrective", "P-101,2023-09-12,Preventive"],
      ]),
    settled(outcome) {
      if (reading.learn(outcome)) fill(columns, columnMenus(reading));
      state.fits = outcome instanceof Refusal ? [] : fitsIn(outcome);
      noted();
    },
  });
  /** @type {HTMLElement} */
  const element = viewFrame(
    "Records",
    "Find out from your failure history how long a part lasts, and whether it wears out.",
    h("div", "workspace", panel.lead, inputs, panel.body),
  );
  takeDrops(element, take);
  takePastes(element, take);
  return {
    element,
    ask: () => panel.ask(fitQuestion()),
    build() {
      const { file, options } = state.records;
      const today = button("Use today", () => ((options.as_of = dayFromToday()), reshaped()), "link");
      fill(
        inputs,
        card(
          "Your records",
          null,
          dropZone("Drop a CSV file or a workbook here, or paste cells", SPREADSHEETS, file, take),
          pair(
            textField("Records end on", options, "as_of", {
              pointer: "/as_of",
              term: "end of records",
              placeholder: "YYYY-MM-DD",
              hint: today,
            }),
            menuField("Ages are in", options, "time_unit", [["", "Automatic"], ...UNIT_CHOICES], {
              pointer: "/time_unit",
            }),
          ),
        ),
        card("How it is read", null, columns, moreOptions()),
      );
      fill(columns, columnMenus(reading.of(file)));
    },
  };
}
