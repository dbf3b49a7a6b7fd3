// The kinds of structure, and what can be done to any of them: list, rename and add its components.

import { state } from "./state.js";

const MOST_BLOCKS = 200;

/**
 * A block's members.
 * @param {Json} block
 * @returns {Json[]}
 */
export const membersOf = (block) => block.series ?? block.parallel ?? block.of;

/** @param {Json} gate @returns {string[]} */
export const inputsOf = (gate) => gate.and ?? gate.or ?? gate.of;

/** @param {Json} block @returns {string[]} */
const leaves = (block) => (typeof block === "string" ? [block] : membersOf(block).flatMap(leaves));

/**
 * The components' names, in order of first appearance.
 * @param {Json} structure
 * @returns {string[]}
 */
export function namesOf(structure) {
  const { root, gates, edges, sets, names } = structure;
  if (gates)
    return [
      ...new Set(
        Object.values(gates)
          .flatMap(inputsOf)
          .filter((name) => !Object.hasOwn(gates, name)),
      ),
    ];
  return [
    ...new Set(root ? leaves(root) : (edges?.map((/** @type {Json} */ edge) => edge.name) ?? sets?.flat() ?? names)),
  ];
}

/** @param {string} name @param {Part} [like] @returns {Part} */
export const newPart = (name, like) => ({
  lifetime: { type: "weibull", shape: 2, scale: 1000 },
  policy: { type: "age" },
  costs: {},
  durations: {},
  ...structuredClone(like),
  name,
});

/** The structure's parts. A new name starts as a copy of the part before it. */
export function parts() {
  const known = new Map(state.parts.map((part) => [part.name, part]));
  let last = state.parts.at(0);
  return namesOf(state.system.structure).map((name) => {
    if (!known.has(name)) state.parts.push(newPart(name, last));
    return (last = known.get(name) ?? state.parts[state.parts.length - 1]);
  });
}

/** The marked failures that the structure still has. */
export const failedNames = () => namesOf(state.system.structure).filter((name) => state.failed.includes(name));

/** @param {string} name */
export function toggleFailed(name) {
  state.failed = state.failed.includes(name) ? state.failed.filter((each) => each !== name) : [...state.failed, name];
}

/**
 * These names, and as many new ones as make up the count.
 * @param {string[]} names
 * @param {number} count
 */
export function padded(names, count) {
  const taken = new Set(names);
  for (let number = names.length + 1; taken.size < count; number++) taken.add(`part ${number}`);
  return [...taken];
}

export function freshName() {
  const names = namesOf(state.system.structure);
  return padded(names, names.length + 1)[names.length];
}

/** @param {string} from @param {string} to */
export function rename(from, to) {
  const { structure, standby, common_cause } = state.system;
  const within = (/** @type {Json[]} */ list) =>
    list.forEach((each, place) => {
      if (each === from) list[place] = to;
      else if (typeof each === "object") within(Array.isArray(each) ? each : membersOf(each));
    });
  for (const edge of structure.edges ?? []) if (edge.name === from) edge.name = to;
  within(
    [
      structure.root,
      structure.names,
      structure.sets,
      ...Object.values(structure.gates ?? {}).map(inputsOf),
      state.failed,
    ].filter(Boolean),
  );
  for (const group of [...(standby ?? []), ...(common_cause ?? [])]) within(group.members ?? group.components);
  const times = state.plan.present.failed_at;
  state.plan.present.failed_at = Object.fromEntries(
    Object.entries(times).map(([name, time]) => [name === from ? to : name, time]),
  );
  state.parts = state.parts.filter((part) => part.name !== to);
  for (const part of state.parts) if (part.name === from) part.name = to;
}

/**
 * Give a counted structure these components.
 * @param {Json} structure
 * @param {string[]} names
 */
export function setNames(structure, names) {
  structure.names = names;
  if (structure.weights) structure.weights = names.map((_, place) => structure.weights[place] ?? 1);
  else structure.n = names.length;
}

/**
 * Add a component at the end.
 * @param {string} name
 * @returns {boolean} False if the structure has no obvious place for it.
 */
export function addPart(name) {
  const { structure } = state.system;
  if (structure.root) structure.root = { series: [...(structure.root.series ?? [structure.root]), name] };
  else if (structure.names) setNames(structure, [...structure.names, name]);
  return Boolean(structure.root ?? structure.names);
}

/**
 * The blocks of a fault tree, with a copy of each shared gate; null if they would be too many to edit.
 * @param {Json} tree
 */
function blockOfTree({ top, gates }) {
  let room = MOST_BLOCKS;
  /** @param {string} name @returns {Json} */
  const blockFor = (name) => {
    if (--room < 0 || !Object.hasOwn(gates, name)) return name;
    const gate = gates[name];
    const of = inputsOf(gate).map(blockFor);
    return gate.or ? { series: of } : gate.and ? { parallel: of } : { at_least: of.length - gate.at_least + 1, of };
  };
  const root = blockFor(top);
  return room < 0 || typeof root === "string" ? null : root;
}

/**
 * The same logic as blocks; null for a kind that has no plain form as blocks.
 * @param {Json} structure
 * @param {string[]} names
 */
export function asBlock(structure, names) {
  if (structure.type === "series") return { series: names };
  if (structure.type === "fault_tree") return blockOfTree(structure);
  if (structure.type === "parallel") return { parallel: names };
  if (structure.type === "k_out_of_n") return { at_least: structure.k, of: names };
  if (structure.type === "cut_sets")
    return { series: structure.sets.map((/** @type {string[]} */ set) => ({ parallel: set })) };
  return structure.root ?? null;
}

/**
 * The fault tree of a block: a series fails by OR, and a parallel group by AND.
 * @param {Json} root
 */
function asFaultTree(root) {
  /** @type {Json} */
  const gates = {};
  /** @param {Json} block @param {string} name @returns {string} */
  const gateFor = (block, name) => {
    if (typeof block === "string") return block;
    const gate = (gates[name] = {});
    const of = membersOf(block).map((member) => gateFor(member, `group ${Object.keys(gates).length} down`));
    Object.assign(
      gate,
      block.series ? { or: of } : block.parallel ? { and: of } : { at_least: of.length - block.at_least + 1, of },
    );
    return name;
  };
  return { type: "fault_tree", top: gateFor(root, "system down"), gates };
}

/** @param {string} type @param {string[]} names */
const counted = (type, names, more = {}) => ({ type, n: names.length, names, ...more });

/** @param {number} x @param {number} y */
const box = (x, y, width = 8) => `M${x} ${y - 3}h${width}v6h-${width}z`;
const THREE_BRANCHES = `M2 15h8M10 5v20M10 5h8M10 15h8M10 25h8${box(18, 5, 10)}${box(18, 15, 10)}${box(18, 25, 10)}M28 5h8M28 15h8M28 25h8`;

/**
 * Each kind's label, picture, and a structure of that kind made from the present one.
 * @type {Record<string, {label: string, picture: string, from(names: string[], old: Json): Json}>}
 */
export const KINDS = {
  single: {
    label: "One part",
    picture: `M4 15h12${box(16, 15, 16)}M32 15h12`,
    from: (names) => counted("series", padded(names, 1).slice(0, 1)),
  },
  series: {
    label: "Series",
    picture: `M1 15h4${box(5, 15)}M13 15h7${box(20, 15)}M28 15h7${box(35, 15)}M43 15h4`,
    from: (names) => counted("series", padded(names, 2)),
  },
  parallel: {
    label: "Parallel",
    picture: `${THREE_BRANCHES}M36 5v20M36 15h10`,
    from: (names) => counted("parallel", padded(names, 2)),
  },
  k_out_of_n: {
    label: "k of n",
    picture: `${THREE_BRANCHES}M36 5h4v6M36 25h4v-6M36 15a4 4 0 1 0 8 0a4 4 0 1 0-8 0M44 15h3`,
    from: (names) => counted("k_out_of_n", padded(names, 3), { k: Math.max(names.length - 1, 2), mode: "G" }),
  },
  blocks: {
    label: "Blocks",
    picture: `M1 15h3${box(4, 15)}M12 15h7M19 8v14M19 8h6M19 22h6${box(25, 8, 10)}${box(25, 22, 10)}M35 8h6v14h-6M41 15h6`,
    from: (names, old) => ({ type: "blocks", root: asBlock(old, names) ?? { series: names } }),
  },
  fault_tree: {
    label: "Fault tree",
    picture: `${box(18, 4, 12)}M24 7v3M20 16v-2a4 4 0 0 1 8 0v2zM24 16v7M10 23v-4h28v4${box(6, 26)}${box(20, 26)}${box(34, 26)}`,
    from: (names, old) => asFaultTree(asBlock(old, names) ?? { series: names }),
  },
  network: {
    label: "Network",
    picture: `M8 14L21 6M8 16l13 8M27 6l13 8M27 24l13-8M24 8v14${box(2, 15, 6)}${box(21, 5, 6)}${box(21, 25, 6)}${box(40, 15, 6)}`,
    from: (names) => ({
      type: "network",
      terminals: ["in", "out"],
      failing: "edges",
      directed: false,
      edges: [
        ["in", "A"],
        ["in", "B"],
        ["A", "B"],
        ["A", "out"],
        ["B", "out"],
      ].map(([from, to], place) => ({ from, to, name: padded(names, 5)[place] })),
    }),
  },
  consecutive: {
    label: "Neighbours",
    picture: `${box(2, 19)}${box(14, 19)}${box(26, 19)}${box(38, 19)}M14 16l8 6M22 16l-8 6M26 16l8 6M34 16l-8 6M14 12V8h20v4`,
    from: (names) => counted("consecutive", padded(names, 4), { k: 2, mode: "F", layout: "linear" }),
  },
  weighted: {
    label: "Capacity",
    picture: "M8 27V17h8v10zM20 27V5h8v22zM32 27V13h8v14zM2 27h44",
    from: (names) => ({
      type: "weighted",
      names: padded(names, 3),
      weights: padded(names, 3).map(() => 50),
      threshold: 100,
    }),
  },
  cut_sets: {
    label: "Cut sets",
    picture: `M1 15h4M5 8v14h3M5 8h3${box(8, 8)}${box(8, 22)}M16 8h3v14h-3M19 15h10M29 8v14h3M29 8h3${box(32, 8)}${box(32, 22)}M40 8h3v14h-3M43 15h4`,
    from: (names) => ({
      type: "cut_sets",
      sets: padded(names, 3)
        .slice(1)
        .map((name, place) => [padded(names, 3)[place], name]),
    }),
  },
};

/** @param {Json} structure @returns {string} */
export const kindOf = (structure) => (structure.type === "series" && structure.n === 1 ? "single" : structure.type);
