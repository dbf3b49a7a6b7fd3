// Choosing a kind of structure, and the inputs of each kind.

import { button, card, h, hint, picture, removeButton } from "../dom.js";
import {
  check,
  field,
  menu,
  menuField,
  nameControl,
  numberControl,
  numberField,
  pair,
  region,
  switcher,
} from "../fields.js";
import { dropZone } from "../files.js";
import { counted } from "../numbers.js";
import { reshaped, state, undoably } from "../state.js";
import {
  KINDS,
  asBlock,
  freshName,
  kindOf,
  membersOf,
  namesOf,
  newPart,
  padded,
  rename,
  setNames,
} from "../structures.js";
import { explain } from "../terms.js";

const AT = "/system/structure";
const MOST_PARTS = 2000;

/** @param {() => unknown} change */
const reshaping = (change) => () => (change(), reshaped());

/** @param {Json} structure */
function sizeField(structure) {
  const input = h("input", {
    type: "number",
    id: "size",
    min: 1,
    max: MOST_PARTS,
    required: true,
    value: structure.names.length,
    "aria-label": "Number of parts",
    "data-pointer": `${AT}/n`,
  });
  input.addEventListener("change", () => {
    if (!input.reportValidity()) return;
    setNames(structure, padded(structure.names, input.valueAsNumber).slice(0, input.valueAsNumber));
    reshaped();
  });
  return field(input);
}

/**
 * A new name renames the part, unless it stands elsewhere too. A name that exists makes this the same part.
 * @param {Json} holder @param {string | number} key @param {string} label @param {string} pointer
 */
const partName = (holder, key, label, pointer) =>
  nameControl(
    label,
    holder[key],
    (name) => {
      const [old, taken] = [holder[key], namesOf(state.system.structure).includes(name)];
      holder[key] = name;
      if (!taken && !namesOf(state.system.structure).includes(old)) rename(old, name);
      else if (!state.parts.some((part) => part.name === name))
        state.parts.push(
          newPart(
            name,
            state.parts.find((part) => part.name === old),
          ),
        );
      reshaped();
    },
    pointer,
  );

/** @param {Json} block @param {string} pointer @param {Child} remover @returns {HTMLElement} */
function blockEditor(block, pointer, remover) {
  const members = membersOf(block);
  const kind = block.series ? "series" : block.parallel ? "parallel" : "of";
  const setKind = (/** @type {string} */ chosen) => {
    for (const key of Object.keys(block)) delete block[key];
    Object.assign(block, chosen === "of" && { at_least: Math.max(members.length - 1, 1) }, { [chosen]: members });
    reshaped();
  };
  const rows = members.map((member, place) => {
    const at = `${pointer}/${kind}/${place}`;
    const name = typeof member === "string" ? member : "this group";
    const remove =
      members.length > 1 && removeButton(name, () => undoably(() => (members.splice(place, 1), `Removed ${name}.`)));
    return typeof member === "string"
      ? h("div", "field row", partName(members, place, "Part in this group", at), remove)
      : blockEditor(member, at, remove);
  });
  const addGroup = () => {
    const group = [freshName()];
    members.push({ [kind === "series" ? "parallel" : "series"]: group });
    group.push(freshName());
  };
  return h(
    "div",
    { class: "block", role: "group", "aria-label": "Group" },
    h(
      "div",
      "field row head",
      menu(
        "Kind of group",
        kind,
        [
          ["series", "In series"],
          ["parallel", "In parallel"],
          ["of", "k of n"],
        ],
        setKind,
        pointer,
      ),
      kind === "of" && [
        numberControl("Number that must work", block, "at_least", { pointer: `${pointer}/at_least` }),
        h("span", "hint", `of ${members.length}`),
      ],
      h(
        "span",
        "adders",
        button(
          "+ Part",
          reshaping(() => members.push(freshName())),
          "quiet",
          "Add a part",
        ),
        button("+ Group", reshaping(addGroup), "quiet", "Add a group"),
      ),
      remover,
    ),
    rows,
  );
}

/** @param {Json} structure */
function networkEditor(structure) {
  const { edges, terminals } = structure;
  /** @param {string} label @param {Json} holder @param {string | number} key @param {string} pointer */
  const node = (label, holder, key, pointer) =>
    nameControl(label, holder[key], (name) => ((holder[key] = name), reshaped()), pointer);
  return [
    hint("Each part joins two points. The system works while its start and its end are connected."),
    h(
      "div",
      { class: "field row label", "aria-hidden": "true" },
      h("span", {}, "Part"),
      h("span", {}, "From"),
      h("span", {}, "To"),
    ),
    edges.map((/** @type {Json} */ edge, /** @type {number} */ place) =>
      h(
        "div",
        "field row",
        partName(edge, "name", "Part", `${AT}/edges/${place}/name`),
        node(`${edge.name}: from`, edge, "from", `${AT}/edges/${place}/from`),
        node(`${edge.name}: to`, edge, "to", `${AT}/edges/${place}/to`),
        edges.length > 1 &&
          removeButton(
            edge.name,
            reshaping(() => edges.splice(place, 1)),
          ),
      ),
    ),
    button(
      "+ Part",
      reshaping(() => edges.push({ from: terminals[0], to: terminals[1], name: freshName() })),
      "quiet",
      "Add a part",
    ),
    pair(
      field(node("Start", terminals, 0, `${AT}/terminals/0`)),
      field(node("End", terminals, 1, `${AT}/terminals/1`)),
    ),
    check("Flow is one way", structure.directed, (on) => (structure.directed = on)),
  ];
}

/** @param {Json} structure */
function cutSetEditor(structure) {
  const text = structure.sets.map((/** @type {string[]} */ set) => set.join(", ")).join("\n");
  const input = h(
    "textarea",
    { id: "cut-sets", rows: 7, "aria-label": "One cut set on each line", "data-pointer": `${AT}/sets` },
    text,
  );
  input.addEventListener("change", () => {
    const sets = input.value
      .split("\n")
      .map((line) =>
        line
          .split(/[,;\t]/)
          .map((name) => name.trim())
          .filter(Boolean),
      )
      .filter((set) => set.length);
    if (sets.length) structure.sets = sets;
    reshaped();
  });
  return field(input, { term: "cut set", hint: "Put commas between the names." });
}

/** @type {Record<string, (structure: Json, takeTree: (file: Upload) => void) => Child>} */
const EDITORS = {
  single: () => hint("One unit, which is renewed as a whole."),
  series: (structure) => [hint("Any one failure stops the system."), pair(sizeField(structure))],
  parallel: (structure) => [hint("One working part is enough."), pair(sizeField(structure))],
  k_out_of_n: (structure) =>
    pair(numberField("Number that must work", structure, "k", { pointer: `${AT}/k` }), sizeField(structure)),
  blocks: (structure) => blockEditor(structure.root, `${AT}/root`, null),
  fault_tree: (structure, takeTree) => [
    hint(
      `This tree has ${counted(Object.keys(structure.gates).length, "gate")} and ${counted(namesOf(structure).length, "part")}.`,
    ),
    dropZone("Drop a fault tree in Open-PSA XML here", ".xml", null, takeTree),
  ],
  network: networkEditor,
  consecutive: (structure) => [
    hint("The system fails once enough neighbours have failed, as with pump stations along a pipeline."),
    pair(
      sizeField(structure),
      numberField("Neighbours that stop it", structure, "k", { pointer: `${AT}/k` }),
      menuField(
        "They stand",
        structure,
        "layout",
        [
          ["linear", "In a line"],
          ["circular", "In a ring"],
        ],
        { pointer: `${AT}/layout` },
      ),
    ),
  ],
  weighted: (structure) => [
    hint("The system works while its working parts have enough capacity between them."),
    pair(sizeField(structure), numberField("Capacity needed", structure, "threshold", { pointer: `${AT}/threshold` })),
    pair(
      structure.names.map((/** @type {string} */ name, /** @type {number} */ place) =>
        numberField(`Capacity of ${name}`, structure.weights, place, { pointer: `${AT}/weights/${place}` }),
      ),
    ),
  ],
  cut_sets: cutSetEditor,
};

/** @param {(file: Upload) => void} takeTree */
export function structureCard(takeTree) {
  const { structure } = state.system;
  const choose = (/** @type {string} */ kind) =>
    undoably(() => {
      state.system.structure = KINDS[kind].from(namesOf(structure), structure);
      const lost = ["blocks", "fault_tree"].includes(kind) && !asBlock(structure, []);
      return `The structure is now “${KINDS[kind].label}”.${lost ? " Its logic could not be carried over, so the parts start in series." : ""}`;
    });
  const tiles = Object.entries(KINDS).map(
    ([kind, { label, picture: path }]) => /** @type {[string, Child]} */ ([kind, [picture(path), label]]),
  );
  return card(
    ["Structure", structure.sets && explain("cut set")],
    null,
    switcher("Kind of structure", "kinds", kindOf(structure), tiles, choose),
    region("Structure", AT, EDITORS[kindOf(structure)](structure, takeTree)),
  );
}
