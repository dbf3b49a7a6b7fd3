// Lifetimes: their names, their inputs, and a change of their unit of time.

import { h } from "./dom.js";
import { menu, numberControl } from "./fields.js";
import { figure, unitsInYear } from "./numbers.js";
import { edited } from "./state.js";

/** @type {Record<string, string>} */
export const FAMILIES = {
  weibull: "Weibull",
  exponential: "Exponential",
  gamma: "Gamma",
  lognormal: "Lognormal",
  loglogistic: "Log-logistic",
  fixed: "Fixed chance",
  mixture: "Mixture",
  competing: "Competing modes",
};
const TYPED = ["weibull", "exponential", "gamma", "lognormal", "loglogistic", "fixed"];
const PARAMETERS = ["shape", "scale", "mu", "sigma", "mean", "cv", "rate", "reliability", "unreliability"];

/** @param {Json} lifetime */
export const parametersOf = (lifetime) => PARAMETERS.filter((name) => name in lifetime);

/** @param {Json} lifetime @returns {string} */
export function describeParameters(lifetime) {
  if (lifetime.parts)
    return lifetime.parts
      .map((/** @type {Json} */ part) => `${figure(100 * part.weight, 3)}% with ${describeParameters(part.lifetime)}`)
      .join("; ");
  if (lifetime.modes) return lifetime.modes.map(describe).join("; ");
  return [...parametersOf(lifetime), ...(lifetime.location ? ["location"] : [])]
    .map((name) => `${name} ${figure(lifetime[name])}`)
    .join(", ");
}

/** @param {Json} lifetime */
export const describe = (lifetime) => `${FAMILIES[lifetime.type]}, ${describeParameters(lifetime)}`;

/**
 * A lifetime of a family, about as long as another.
 * @param {string} type
 * @param {Json} like
 */
export function lifetimeOf(type, like = {}) {
  const guesses = [
    like.type === "gamma" ? like.shape * like.scale : like.scale,
    like.mean,
    Math.exp(like.mu),
    1 / like.rate,
  ];
  const life = +(guesses.find((guess) => Number.isFinite(guess) && guess > 0) ?? 1000).toPrecision(3);
  if (type === "fixed") return { type, reliability: 0.99 };
  if (type === "exponential") return { type, mean: life };
  if (type === "lognormal") return { type, mean: life, cv: 0.5 };
  return { type, shape: 2, scale: type === "gamma" ? life / 2 : life };
}

/**
 * For the routes that do not use a fit's uncertainty.
 * @param {Json} lifetime
 */
export const withoutCovariance = (lifetime) =>
  JSON.parse(JSON.stringify(lifetime, (key, value) => (key === "covariance" ? undefined : value)));

/**
 * The covariance is that of logarithms, so it stays.
 * @param {Json} lifetime
 * @param {number} factor
 * @returns {Json}
 */
function stretched(lifetime, factor) {
  const copy = structuredClone(lifetime);
  for (const name of ["scale", "mean", "location"]) if (name in copy) copy[name] *= factor;
  if ("rate" in copy) copy.rate /= factor;
  if ("mu" in copy) copy.mu += Math.log(factor);
  for (const part of copy.parts ?? []) part.lifetime = stretched(part.lifetime, factor);
  if (copy.modes) copy.modes = copy.modes.map((/** @type {Json} */ mode) => stretched(mode, factor));
  return copy;
}

/**
 * A fit's lifetime in a unit; null if the units do not convert, as km and days do not.
 * @param {Fit} fit
 * @param {string | null} unit
 */
export function inUnit(fit, unit) {
  if (!fit.unit || !unit || fit.unit === unit) return structuredClone(fit.lifetime);
  const [from, to] = [unitsInYear(fit.unit), unitsInYear(unit)];
  return from && to ? stretched(fit.lifetime, to / from) : null;
}

/**
 * @param {string} label
 * @param {Json} lifetime
 * @param {(value: string) => void} set
 * @param {string} pointer
 * @param {[string, string][]} more
 */
export function familyMenu(label, lifetime, set, pointer, more = []) {
  const types = [...new Set([...TYPED, lifetime.type])];
  return menu(
    label,
    lifetime.type,
    [...types.map((type) => /** @type {[string, string]} */ ([type, FAMILIES[type]])), ...more],
    set,
    pointer,
  );
}

/**
 * An input for each parameter, with its name inside.
 * @param {string} owner
 * @param {Json} lifetime
 * @param {string} pointer
 */
export function parameterControls(owner, lifetime, pointer, onEdit = () => {}) {
  // The uncertainty belongs to the fitted values.
  const then = () => (delete lifetime.covariance, onEdit(), edited());
  return parametersOf(lifetime).map((name) =>
    h(
      "div",
      `with-name ${name}`,
      h("span", { "aria-hidden": "true" }, name),
      numberControl(`${owner}: ${name}`, lifetime, name, { pointer: `${pointer}/${name}`, then }),
    ),
  );
}
