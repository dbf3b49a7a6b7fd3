// The work that the page opens on. All of it is synthetic: the pumps of one plant, and one of its skids.

import { dayFromToday } from "./numbers.js";
import { upload } from "./state.js";

/**
 * @param {string} name
 * @param {number} shape
 * @param {number} scale
 * @param {number[]} prices
 * @param {number[]} stops
 * @returns {Part}
 */
const part = (name, shape, scale, prices, stops) => ({
  name,
  lifetime: { type: "weibull", shape, scale },
  policy: { type: "age" },
  costs: { preventive: prices[0], failure: prices[1] },
  durations: { preventive: stops[0], failure: stops[1] },
});

/** Its dates follow today's, so that the example always has work both due and to come. */
function register() {
  const duties = [
    ["Boiler feed", 24000],
    ["Cooling water", 9000],
    ["Transfer", 6000],
    ["Dosing", 12000],
  ];
  const rows = Array.from({ length: 24 }, (_, place) => {
    const [duty, failure] = duties[place % 4];
    return `P-${101 + place},${duty},${dayFromToday(-20 - ((place * 337 + 610) % 830))},${failure}`;
  });
  return new Blob([["Tag,Service,Installed,Failure cost", ...rows, ""].join("\n")]);
}

/** @returns {Promise<State>} */
export async function exampleState() {
  const log = await (await fetch(new URL("pump-work-orders.csv", import.meta.url))).blob();
  const train = (/** @type {string} */ side) => ({ series: [`seal ${side}`, `bearing ${side}`] });
  return {
    records: { file: { ...upload("pump-work-orders.csv", log), example: true }, options: { as_of: "2025-12-31" } },
    fits: [],
    system: {
      structure: { type: "blocks", root: { series: ["strainer", { parallel: [train("A"), train("B")] }, "valve"] } },
      time_unit: "days",
    },
    parts: [
      part("strainer", 1.8, 3200, [300, 900], [0.1, 0.5]),
      ...["A", "B"].flatMap((side) => [
        part(`seal ${side}`, 2.7, 610, [450, 1800], [0.25, 2]),
        part(`bearing ${side}`, 2.4, 1700, [900, 4200], [0.5, 4]),
      ]),
      part("valve", 3, 2400, [700, 2500], [0.25, 1]),
    ],
    failed: [],
    drawing: {},
    plan: {
      mode: "renewal",
      renewal: {
        costs: { preventive: 4000, failure: 18000, downtime: 3000 },
        durations: { preventive: 0.5, failure: 3 },
        policies: [{ type: "age" }],
        objective: "cost",
      },
      service: { costs: { downtime: 3000, failure: 10000 }, objective: "cost" },
      present: { age: 200, failed_at: {} },
      choices: { shareIntervals: true },
    },
    fleet: {
      file: { ...upload("pump-bearings.csv", register()), example: true },
      options: { preventive: 1800, time_unit: "days" },
      fit: { name: "bearing", lifetime: { type: "lognormal", mu: 7.275, sigma: 0.5398 }, unit: "days", example: true },
      forecast: { periods: 5, service_level: 0.95 },
      choices: { period: "year" },
    },
  };
}
