// What ties the parts' failures together.

import { button, h, removeButton } from "../dom.js";
import { check, field, menu, menuField, numberField, numbersField, pair, region } from "../fields.js";
import { lifetimeOf } from "../lifetimes.js";
import { reshaped, state } from "../state.js";
import { namesOf, parts } from "../structures.js";
import { explain } from "../terms.js";

/** @param {string} title @param {string} term @param {string} key @param {Child[]} children */
const topic = (title, term, key, ...children) =>
  region(title, `/system/${key}`, h("h3", {}, title, explain(term)), children);

/**
 * The system has one `dependence`, so choosing either kind drops the other.
 * @param {string} label
 * @param {Json} fresh
 */
const dependenceCheck = (label, fresh) =>
  check(label, state.system.dependence?.type === fresh.type, (on) => (state.system.dependence = on ? fresh : null), {
    then: reshaped,
  });

function environment() {
  const { system } = state;
  const fresh = { onset: lifetimeOf("exponential", parts()[0].lifetime), hazard_factor: 2, scope: "shared" };
  return topic(
    "Environment",
    "environment",
    "environment",
    check("Conditions can turn severe", Boolean(system.environment), (on) => (system.environment = on ? fresh : null), {
      then: reshaped,
    }),
    system.environment && [
      pair(
        numberField("Mean time to onset", system.environment.onset, "mean", {
          pointer: "/system/environment/onset",
          unit: system.time_unit,
        }),
        numberField("Failure rate times", system.environment, "hazard_factor", {
          pointer: "/system/environment/hazard_factor",
        }),
      ),
      menuField("It strikes", system.environment, "scope", [
        ["shared", "All parts at once"],
        ["per_component", "Each part by itself"],
      ]),
    ],
  );
}

/**
 * Names in order, each with a button that removes it, and a menu that adds one.
 * @param {string} label
 * @param {string[]} names
 * @param {string} pointer
 */
export function nameList(label, names, pointer) {
  const others = namesOf(state.system.structure).filter((name) => !names.includes(name));
  const add = menu(
    label,
    "",
    [["", "Add a part…"], ...others.map((name) => /** @type {[string, string]} */ ([name, name]))],
    (name) => (names.push(name), reshaped()),
    pointer,
  );
  const chips = names.map((name, place) =>
    h(
      "span",
      "chip",
      name,
      removeButton(name, () => (names.splice(place, 1), reshaped())),
    ),
  );
  return h("div", "names", field(add), names.length > 0 && h("div", "chips", chips));
}

/** @param {string} key @param {Json} fresh @param {(group: Json, pointer: string) => Child} fields */
function groups(key, fresh, fields) {
  const listed = /** @type {Json[]} */ (state.system[key] ?? []);
  const set = (/** @type {Json[]} */ next) => ((state.system[key] = next.length ? next : null), reshaped());
  const noun = key.replace("_", " ");
  return [
    listed.map((group, place) =>
      h(
        "div",
        "block stack",
        fields(group, `/system/${key}/${place}`),
        button("Remove", () => set(listed.toSpliced(place, 1)), "quiet", `Remove this ${noun} group`),
      ),
    ),
    button("+ Group", () => set([...listed, fresh]), "quiet", `Add a ${noun} group`),
  ];
}

/** A new group starts with the first two parts that have one lifetime, if there are such. */
function likelyPair() {
  /** @type {Map<string, string>} */
  const firstWith = new Map();
  for (const { name, lifetime } of parts()) {
    const twin = firstWith.get(JSON.stringify(lifetime));
    if (twin) return [twin, name];
    firstWith.set(JSON.stringify(lifetime), name);
  }
  return [];
}

export function dependenceFields() {
  const { dependence } = state.system;
  const sharing = dependence?.type === "load_sharing";
  // One number serves for every failure, but a list of one would serve for the first alone.
  const weights = {
    get list() {
      return dependence.weights;
    },
    set list(values) {
      dependence.weights = values?.length === 1 ? values[0] : values;
    },
  };
  return h(
    "div",
    "topics",
    topic(
      "Load sharing",
      "load sharing",
      sharing ? "dependence" : "load_sharing",
      dependenceCheck("Survivors take the load", { type: "load_sharing", weights: 0.7 }),
      sharing &&
        numbersField("Remaining life is multiplied by", weights, "list", {
          pointer: "/system/dependence/weights",
          hint: "One factor, or one for each failure in turn.",
        }),
    ),
    environment(),
    topic(
      "Copula",
      "copula",
      sharing ? "copula" : "dependence",
      dependenceCheck("Lives are tied together", { type: "fgm", theta: +(0.5 / parts().length).toPrecision(1) }),
      dependence?.type === "fgm" && numberField("Theta", dependence, "theta", { pointer: "/system/dependence/theta" }),
    ),
    topic(
      "Standby",
      "standby",
      "standby",
      groups("standby", { members: likelyPair(), running: 1, idle_rate: 0 }, (group, pointer) => [
        nameList("Members, in order of use", group.members, `${pointer}/members`),
        pair(
          numberField("Number running", group, "running", { pointer: `${pointer}/running` }),
          numberField("Idle rate", group, "idle_rate", { pointer: `${pointer}/idle_rate`, percent: true }),
        ),
      ]),
    ),
    topic(
      "Common cause",
      "common cause",
      "common_cause",
      groups("common_cause", { components: likelyPair(), beta: 0.1 }, (group, pointer) => [
        nameList("Members", group.components, `${pointer}/components`),
        numberField("Beta", group, "beta", { pointer: `${pointer}/beta`, percent: true }),
      ]),
    ),
  );
}
