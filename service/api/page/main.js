// The page's frame: which view is shown, and the buttons that act on all the work.

import { toast } from "./dialogs.js";
import { all, button, byId, chooseFile, download, fill, h } from "./dom.js";
import { exampleState } from "./examples.js";
import { day, dayFromToday } from "./numbers.js";
import { notice } from "./panel.js";
import { changes, state, undoably } from "./state.js";
import { fromFile, keep, kept, toFile } from "./storage.js";
import { fleetView } from "./views/fleet.js";
import { planView } from "./views/plan.js";
import { recordsView } from "./views/records.js";
import { systemView } from "./views/system.js";

Object.assign(state, (await kept()) ?? (await exampleState()));

const views = new Map([
  ["#records", recordsView()],
  ["#system", systemView()],
  ["#plan", planView()],
  ["#fleet", fleetView()],
]);
const currentHash = () => (views.has(location.hash) ? location.hash : "#records");
const current = () => /** @type {View} */ (views.get(currentHash()));
const damage = h("div");

function show() {
  for (const view of views.values()) view.element.hidden = view !== current();
  for (const link of all(document, "nav a"))
    link.ariaCurrent = link.getAttribute("href") === currentHash() ? "page" : null;
  document.title = `${current().element.querySelector("h1")?.textContent} · Overhaul`;
  byId("tip").hidden = true;
  fill(damage);
  try {
    current().build();
    current().ask();
  } catch (error) {
    // Saved work can have been edited by hand.
    current().element.hidden = true;
    fill(
      damage,
      notice(
        "problem",
        "This work cannot be shown",
        h("p", {}, String(error)),
        button("Start from the examples", reset),
      ),
    );
    reportError(error);
  }
}

let writes = 0;

async function remember() {
  const write = ++writes;
  byId("kept").textContent = "";
  const outcome = await keep(state).then(
    () => "Kept in this browser",
    () => "Not kept: use Save",
  );
  if (write === writes) byId("kept").textContent = outcome;
}

async function reset() {
  const examples = await exampleState();
  undoably(() => (Object.assign(state, examples), "Every view is back at its example."));
}

/** @param {File} file */
async function open(file) {
  const opened = await fromFile(file).catch(() => null);
  if (opened) undoably(() => (Object.assign(state, opened), `Opened ${file.name}.`));
  else toast(`${file.name} is not work that this page saved. A spreadsheet goes in Records or Fleet.`);
}

// Leaving an input can rebuild the view. That waits for the click or the Tab to land, which would else be lost.
let pressed = false;
let rebuildDue = false;

function rebuildSoon() {
  setTimeout(() => {
    if (pressed || !rebuildDue) return;
    rebuildDue = false;
    show();
    remember();
  });
}

addEventListener(
  "mousedown",
  (event) => (pressed = !event.button && !(event.target instanceof HTMLSelectElement)),
  true,
);
for (const type of ["mouseup", "dragend", "keydown"])
  addEventListener(type, () => ((pressed = false), rebuildSoon()), true);
changes.addEventListener("reshape", () => ((rebuildDue = true), rebuildSoon()));
changes.addEventListener("note", remember);
changes.addEventListener("edit", () => (current().ask(), remember()));

addEventListener("hashchange", () => {
  scrollTo(0, 0);
  current().element.hidden = false;
  current().element.querySelector("h1")?.focus({ preventScroll: true });
  show();
});
// A file that misses its view must not take the browser away from the page.
for (const type of ["dragover", "drop"]) {
  addEventListener(
    type,
    (event) => /** @type {DragEvent} */ (event).dataTransfer?.types.includes("Files") && event.preventDefault(),
  );
}
for (const type of ["beforeprint", "afterprint"]) {
  addEventListener(type, () => {
    byId("report-head").textContent = `Overhaul maintenance report · ${day(dayFromToday())}`;
    for (const table of all(current().element, ".results")) table.dispatchEvent(new Event(type));
  });
}
byId("open").onclick = () => chooseFile(".json", open);
byId("save").onclick = async () => download(await toFile(state), `overhaul-${dayFromToday()}.json`);
byId("print").onclick = () => print();
byId("reset").onclick = reset;

fill(
  all(document, "main")[0],
  damage,
  [...views.values()].map((view) => view.element),
);
show();
