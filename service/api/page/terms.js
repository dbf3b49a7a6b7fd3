// The glossary, and the small button that shows an entry on hover, focus or touch.

import { byId, h } from "./dom.js";

/** @type {Record<string, string>} */
const TERMS = {
  shape:
    "How the risk changes with age. For a Weibull or gamma life, above 1 it wears out, and below 1 it fails early.",
  scale: "The size of a typical life. By that age, 63% of Weibull lives have ended.",
  parameters:
    "Shape above 1 means wear-out, and scale is a typical life. Mu and sigma describe the logarithm of the life; cv is its spread over its mean.",
  lifetime: "The distribution of the age at which a part fails. Records fits one to your data.",
  AIC: "Akaike's information criterion: how well a family fits, less a penalty for each parameter. Lowest is best; a gap under 2 is a tie.",
  B10: "The age by which 10% have failed.",
  median: "The age by which half have failed.",
  interval: "The range that the data leave open, with 95% confidence.",
  suspension: "A life that had not ended in failure when it was last seen. It still counts as evidence.",
  "probability plot":
    "The share failed by each age, on scales that make a Weibull life a straight line. Points near their curve mean a good fit.",
  "end of records": "The day of the export. Units that still run have survived until then.",
  criticality: "The chance that this part is the reason, given that the system is down.",
  Birnbaum: "How much the system's reliability changes with this part's: the chance that all depends on it.",
  "Fussell–Vesely": "The share of system failures in which this part belongs to a failed cut set.",
  "risk achievement": "How many times likelier a system failure is once this part has failed.",
  "cut set": "A set of parts whose joint failure stops the system.",
  "load sharing": "Each failure multiplies the remaining life of every survivor by this factor, from 0 to 1.",
  copula: "The Farlie–Gumbel–Morgenstern copula ties the lives together weakly. A theta of 0 is independence.",
  environment:
    "Conditions turn severe at a random time. From then on, every part's failure rate is multiplied by a factor.",
  standby: "Only the first working members run. The others wait, and age at the idle rate: 0% is cold standby.",
  "common cause": "This share of the members' failures, beta, takes them all at once. They need the same lifetime.",
  "planned price": "The whole price of a renewal that you schedule: parts, labour and lost output.",
  "failure price": "The whole price of a renewal after a failure, with the damage and the lost output.",
  stop: "How long the part is out of service for the work.",
  availability: "The long-run share of time that the system works.",
  saving: "The share saved of what it costs to run to failure.",
  risk: "The share of lives that end in failure before the planned renewal.",
  "near-optimal": "Any value in this range costs within 1% of the best, so choose one that suits your calendar.",
  discount: "Later costs count for less, by this much a year.",
  wait: "How long from today it can be left with no further check, given its age and its failed parts.",
  task: "By age: renew it at an age. By calendar: renew it on fixed dates. Patch: as by age, but a repair leaves it as old as it was. Test: it fails unseen.",
  horizon: "Adds the figures for this much time from new, which can differ from those of the long run.",
  worth: "What it would cost to drop this task, on all the parts that share it.",
  rank: "Assets that are due now come first, by what waiting costs for each unit of their price. The rest follow by date.",
  "best age": "The renewal age with the least cost in the long run.",
  deferral: "The expected extra cost of leaving it for one more period.",
  budget: "The money for planned renewals in each period. Failures are paid from elsewhere.",
  backlog: "Assets that are worth renewing as the period begins, but must wait for money.",
  spares: "The stock covers every failure during the lead time, with the chance that you set.",
};

/** @param {string | undefined} term */
export function explain(term) {
  if (!term) return null;
  const tip = byId("tip");
  const show = () => {
    tip.textContent = TERMS[term];
    tip.hidden = false;
    const { left, top, bottom } = mark.getBoundingClientRect();
    const fitsBelow = bottom + tip.offsetHeight + 16 < innerHeight;
    tip.style.left = `${scrollX + Math.max(8, Math.min(left - 24, innerWidth - tip.offsetWidth - 24))}px`;
    tip.style.top = `${scrollY + (fitsBelow ? bottom + 8 : top - tip.offsetHeight - 8)}px`;
  };
  const hide = () => (tip.hidden = true);
  const mark = h("button", {
    type: "button",
    class: "explain",
    "aria-label": `Explain ${term}`,
    "aria-describedby": "tip",
    onmouseenter: show,
    onfocus: show,
    onclick: show,
    onmouseleave: hide,
    onblur: hide,
    onkeydown: (/** @type {KeyboardEvent} */ event) => event.key === "Escape" && hide(),
  });
  return mark;
}
