// Carrying a fitted lifetime on to the other views.

import { dialog } from "../dialogs.js";
import { button, h, hint, picture } from "../dom.js";
import { check } from "../fields.js";
import { describe, inUnit } from "../lifetimes.js";
import { counted } from "../numbers.js";
import { state, undoably } from "../state.js";
import { KINDS, newPart, parts } from "../structures.js";

const MOST_OFFERED = 40;
const LIST_PICTURE = "M8 5h4v4H8zM17 7h23M8 13h4v4H8zM17 15h23M8 21h4v4H8zM17 23h23";

/** @param {Fit} fit */
export function giveToFleet(fit) {
  state.fleet.fit = structuredClone(fit);
  state.fleet.choices.ownLifetime = true;
  if (state.fleet.file.example) state.fleet.options.time_unit = fit.unit;
  return `The fleet now has the lifetime of ${fit.name}.`;
}

/** @param {Fit} fit */
function planAlone(fit) {
  const { plan } = state;
  // A part of that name keeps its prices.
  const others = state.parts.filter(({ name }) => name !== fit.name);
  state.parts = [
    {
      ...newPart(
        fit.name,
        state.parts.find(({ name }) => name === fit.name),
      ),
      lifetime: structuredClone(fit.lifetime),
    },
    ...others,
  ];
  state.system = { structure: KINDS.single.from([fit.name], {}), time_unit: fit.unit };
  state.failed = [];
  state.drawing = {};
  plan.mode = "renewal";
  plan.present = { failed_at: {} };
  plan.renewal = { costs: {}, durations: {}, policies: [{ type: "age" }], objective: "cost" };
  return `The system is now one ${fit.name}. Enter its two prices.`;
}

/** @param {Fit} fit */
export function useLifetime(fit) {
  /** @param {string} view @param {() => string} change */
  const go = (view, change) => () => {
    box.close();
    undoably(change);
    location.hash = view;
  };
  /** @param {string} path @param {string} title @param {string} text @param {() => void} onclick */
  const option = (path, title, text, onclick) =>
    h(
      "button",
      { type: "button", class: "option", onclick },
      picture(path),
      h("span", {}, h("strong", {}, title), h("span", {}, text)),
    );

  const lifetime = inUnit(fit, state.system.time_unit);
  const offered = parts().slice(0, MOST_OFFERED);
  const chosen = new Set(offered.filter(({ name }) => name.toLowerCase().includes(fit.name.toLowerCase())));
  const giveToParts = () => {
    for (const part of chosen) part.lifetime = structuredClone(lifetime);
    return `${counted(chosen.size, "part")} took the lifetime of ${fit.name}.`;
  };
  const apply = button("Give it to these parts", go("system", giveToParts));
  const review = () => void (apply.disabled = !chosen.size);
  review();
  const box = dialog(
    `Use the lifetime of ${fit.name}`,
    hint(
      describe(fit.lifetime),
      fit.unit && `, in ${fit.unit}`,
      fit.lifetime.covariance ? ". A plan shows how much its uncertainty matters." : ".",
    ),
    option(
      LIST_PICTURE,
      "Rank a fleet of them",
      "Get a dated work list from your asset register.",
      go("fleet", () => giveToFleet(fit)),
    ),
    option(
      KINDS.single.picture,
      "Plan one of them",
      "Find the best age at which to renew it.",
      go("plan", () => planAlone(fit)),
    ),
    h("h3", {}, "Or use it in your system"),
    lifetime
      ? [
          h(
            "div",
            "checks",
            offered.map((part) =>
              check(part.name, chosen.has(part), (on) => (on ? chosen.add(part) : chosen.delete(part)), {
                then: review,
              }),
            ),
          ),
          h("footer", {}, apply),
        ]
      : hint(
          `The system's times are in ${state.system.time_unit}, and ${fit.unit} cannot be turned into that. Change the unit in System first.`,
        ),
  );
}
