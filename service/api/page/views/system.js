// System: its structure, its drawing and its parts.

import { Refusal } from "../api.js";
import { all, button, card, disclosure, download, fill, h, hint, viewFrame } from "../dom.js";
import { controlAt, goTo, markFaults } from "../faults.js";
import { numberField } from "../fields.js";
import { takeDrops } from "../files.js";
import { counted, duration, figure, percent } from "../numbers.js";
import { Panel, badge, curlButton } from "../panel.js";
import { drawingQuestion, importanceQuestion } from "../questions.js";
import { changes, edited, state } from "../state.js";
import { failedNames, toggleFailed } from "../structures.js";
import { numbers, tableCard } from "../table.js";
import { explain } from "../terms.js";
import { dependenceFields } from "./dependence.js";
import { importer } from "./fault-tree.js";
import { partsCard } from "./parts-table.js";
import { structureCard } from "./structure-editor.js";

// A drawing is shown a little larger than its own size, and scrolls before its text gets too small.
const LARGEST_SCALE = 1.45;
const SMALLEST_SCALE = 0.72;
const USUAL_HEIGHT = 460;

/**
 * The API's SVG, in which each part is a button. The page words the caption itself.
 * @param {string} text
 * @param {Json} result
 */
function interactive(text, result) {
  const svg = /** @type {SVGSVGElement} */ (
    new DOMParser().parseFromString(text, "image/svg+xml").querySelector("svg")
  );
  const { width } = svg.viewBox.baseVal;
  for (const each of all(svg, "[data-caption], :scope > title")) each.remove();
  svg.setAttribute("viewBox", `${(width - result.width) / 2} 0 ${result.width} ${result.height}`);
  svg.removeAttribute("height");
  svg.setAttribute("role", "group");
  svg.setAttribute("aria-label", "The structure. Press a part to mark it as failed.");
  const scale = Math.max(1, Math.min(LARGEST_SCALE, USUAL_HEIGHT / result.height));
  Object.assign(svg.style, { maxWidth: `${scale * result.width}px`, minWidth: `${SMALLEST_SCALE * result.width}px` });
  for (const part of all(svg, "[data-component]")) {
    const name = part.getAttribute("data-component") ?? "";
    const toggle = () => (toggleFailed(name), edited());
    for (const [key, value] of Object.entries({
      role: "button",
      tabindex: 0,
      "aria-label": name,
      "aria-pressed": state.failed.includes(name),
    })) {
      part.setAttribute(key, String(value));
    }
    part.addEventListener("click", toggle);
    part.addEventListener(
      "keydown",
      (event) => ["Enter", " "].includes(event.key) && (event.preventDefault(), toggle()),
    );
  }
  return svg;
}

/** @param {Json} result */
function legend({ shading, time, time_unit }) {
  const measure =
    shading === "criticality"
      ? ["Criticality", time ? ` at ${duration(time, time_unit)}` : "", explain("criticality")]
      : "Structural importance";
  return shading && h("span", "legend", measure, h("span", {}, "low"), h("span", "ramp"), h("span", {}, "high"));
}

/** @param {Answer} answer @param {Panel} panel */
async function showDrawing(answer, panel) {
  const { result } = answer;
  const blob = await panel.svg(answer);
  const failures = failedNames().length;
  const standing = failures > 0 && [
    badge(
      result.works ? "warm" : "bad",
      `${result.works ? "Still works" : "Down"} with ${counted(failures, "part")} failed`,
    ),
    button("Clear marks", () => ((state.failed = []), edited()), "quiet"),
  ];
  return {
    lead: card(
      "Drawing",
      standing || h("span", "hint", "Click a part to mark it as failed"),
      h("div", "drawing scroll", interactive(await blob.text(), result)),
      hint(result.summary),
      panel.warnings(result.warnings),
      h(
        "footer",
        {},
        legend(result) || h("span"),
        h(
          "span",
          {},
          button("Download SVG", () => download(blob, "drawing.svg"), "quiet"),
          curlButton(answer),
        ),
      ),
    ),
  };
}

/** @param {Answer} answer @param {Panel} panel */
function showImportance({ result }, panel) {
  const when = result.time ? `By ${duration(result.time, result.time_unit)}, the` : "The";
  const note = `${when} chance that the system has failed is ${percent(result.unreliability)}.`;
  const rows = result.components.toSorted(
    (/** @type {Json} */ a, /** @type {Json} */ b) => b.criticality - a.criticality,
  );
  const short = (/** @type {number | null} */ value) => figure(value, 3);
  return {
    lead: panel.warnings(result.warnings),
    body: tableCard(
      "Importance",
      [
        { label: "Part", value: (row) => row.name },
        numbers("Criticality", (row) => row.criticality, percent, "criticality"),
        numbers("Birnbaum", (row) => row.birnbaum, short, "Birnbaum"),
        numbers("Fussell–Vesely", (row) => row.fussell_vesely, percent, "Fussell–Vesely"),
        numbers("Risk achievement worth", (row) => row.risk_achievement_worth, short, "risk achievement"),
      ],
      rows,
      note,
    ),
  };
}

/** @returns {View} */
export function systemView() {
  const [inputs, table, rankAge] = [h("div", "inputs"), h("div", "stack"), h("div", "narrow")];
  /**
   * The age at which the drawing ranked the parts; undefined while there is no drawing.
   * @type {number | null | undefined}
   */
  let time;
  const importance = new Panel(() => element, { show: showImportance });
  const ranking = disclosure("importance", "Which parts matter most", rankAge, importance.lead, importance.body);
  const rank = () => importance.ask(ranking.open && time !== undefined ? importanceQuestion(time) : null);
  ranking.addEventListener("toggle", rank);
  const drawing = new Panel(() => element, {
    show: showDrawing,
    settled: (outcome) => (
      (time = outcome instanceof Refusal ? undefined : (outcome.result.time ?? state.drawing.time)),
      rank()
    ),
  });
  const trees = importer(() => element);
  /** @type {HTMLElement} */
  const element = viewFrame(
    "System",
    "Say how the parts fit together, how long they last and what they cost.",
    h("div", "workspace even", inputs, h("div", "stack beside", trees.lead, drawing.lead)),
    table,
    h("section", "card fold", ranking),
    h("p", "onward", h("a", { class: "button primary", href: "#plan" }, "Plan this system")),
  );
  takeDrops(element, trees.take);

  // Plan points here when the fault is in the system.
  /** @type {Fault | null} */
  let sent = null;
  let unmark = () => {};
  changes.addEventListener("fault", (event) => (sent = /** @type {CustomEvent} */ (event).detail));
  return {
    element,
    build() {
      fill(inputs, structureCard(trees.take));
      fill(
        table,
        partsCard(),
        h(
          "section",
          "card fold",
          disclosure(
            "dependence",
            "More: load sharing, environment, copula, standby and common cause",
            dependenceFields(),
          ),
        ),
      );
      fill(
        rankAge,
        numberField("Rank them at the age", state.drawing, "time", {
          pointer: "/time",
          unit: state.system.time_unit,
          placeholder: "Median life",
        }),
      );
    },
    ask() {
      unmark();
      drawing.ask(drawingQuestion());
      if (!sent) return;
      unmark = markFaults(element, [sent]);
      goTo(controlAt(element, sent.pointer));
      sent = null;
    },
  };
}
