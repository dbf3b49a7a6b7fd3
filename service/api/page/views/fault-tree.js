// Opening an Open-PSA fault tree as the system.

import { Refusal } from "../api.js";
import { button, fill, h } from "../dom.js";
import { textField } from "../fields.js";
import { counted } from "../numbers.js";
import { Panel, notice } from "../panel.js";
import { state, undoably } from "../state.js";
import { namesOf, newPart } from "../structures.js";

/** @param {Json} imported */
function adopt({ system: { components, lifetime, ...system }, maintenance, mission_time }) {
  const lifetimes = new Map(Object.entries(components ?? {}));
  const tasks = new Map(Object.entries(maintenance?.components ?? {}));
  state.system = system;
  state.parts = namesOf(system.structure).map((name) => {
    const { policy, costs, durations } = { ...newPart(name), ...maintenance, .../** @type {Json} */ (tasks.get(name)) };
    return newPart(name, {
      name,
      lifetime: /** @type {Json} */ (lifetimes.get(name))?.lifetime ?? lifetime ?? newPart(name).lifetime,
      policy,
      costs,
      durations,
    });
  });
  state.failed = [];
  state.drawing = { time: mission_time };
}

/** @param {() => HTMLElement} scope */
export function importer(scope) {
  const top = h("div", "narrow");
  /** @type {Question} */
  let question;
  const dismiss = () => (panel.ask(null), fill(top));
  /** @type {Panel} */
  const panel = new Panel(scope, {
    show({ result }) {
      undoably(() => (adopt(result), `Opened ${question.file?.name}, with ${counted(state.parts.length, "part")}.`));
      const warnings = panel.warnings(result.warnings);
      return { lead: warnings && notice("", `About ${question.file?.name}`, warnings, button("Dismiss", dismiss)) };
    },
    settled(outcome) {
      if (!(outcome instanceof Refusal)) return fill(top);
      const asked = outcome.faults.some(({ pointer }) => pointer === "/top");
      const then = () => panel.ask(structuredClone(question));
      if (!top.querySelector("input"))
        fill(
          top,
          asked && textField("Top gate", question.query, "top", { pointer: "/top", then }),
          button("Dismiss", dismiss),
        );
    },
  });
  panel.lead.append(top);
  return {
    lead: panel.lead,
    /** @param {Upload} file */
    take(file) {
      fill(top);
      panel.ask((question = { route: "import", file, query: {} }));
    },
  };
}
