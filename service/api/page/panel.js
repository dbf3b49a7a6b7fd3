// One answer on the page. It follows its question as that changes, and only the newest question is ever shown.

import { Refusal, answerTo, asCurl, chartOf, identity } from "./api.js";
import { copyCommand } from "./dialogs.js";
import { button, card, download, fill, h, hint } from "./dom.js";
import { controlAt, goTo, labelOf, markFaults, prose } from "./faults.js";
import { explain } from "./terms.js";

const TYPING_PAUSE = 250;
const MOST_FAULTS = 6;

/** @typedef {{lead?: Child, body?: Child}} Shown */
/**
 * @typedef {object} Behaviour
 * @property {(answer: Answer, panel: Panel) => Shown | Promise<Shown>} show It may throw a Refusal.
 * @property {(outcome: Answer | Refusal) => void} [settled] Called before an answer or its faults are shown.
 * @property {(fault: Fault) => Fault} [reword]
 * @property {() => Child} [help] Shown below a fault in the inputs.
 * @property {(fault: Fault) => Child} [elsewhere] A link to a field that is in another view.
 */

export class Panel {
  #identity = "";
  #work = new AbortController();
  #clearFaults = () => {};
  /** @type {Fault[]} */
  #faults = [];
  #content = h("div", "content");
  #status = h("div", "status");
  /** The advice, with its warnings. */
  lead = h("div", "lead", this.#status, this.#content);
  /** The charts and tables. */
  body = h("div", "body content");

  /** @param {() => HTMLElement} scope The view that holds the question's fields. @param {Behaviour} behaviour */
  constructor(scope, behaviour) {
    this.scope = scope;
    this.behaviour = behaviour;
  }

  /** @param {Question | Refusal | null} question A refusal is one that the page can make by itself. */
  ask(question) {
    const asked = question instanceof Refusal ? question.message : question ? identity(question) : "";
    if (asked === this.#identity) return this.#mark();
    const pause = this.#identity ? TYPING_PAUSE : 0;
    this.#identity = asked;
    const signal = this.#restart();
    if (question instanceof Refusal) return this.#refuse(question);
    if (!question) return this.#settle({});
    this.#showProgress(question, undefined);
    setTimeout(() => signal.aborted || this.#run(question, signal), pause);
  }

  /** Dim the answer, since a new question is on its way. */
  outdate() {
    this.#restart();
    this.#identity = "outdated";
    this.#setBusy(true);
    fill(this.#status);
  }

  #restart() {
    this.#work.abort();
    this.#work = new AbortController();
    return this.#work.signal;
  }

  /** @param {Question} question @param {AbortSignal} signal */
  async #run(question, signal) {
    try {
      const answer = await answerTo(
        question,
        signal,
        (progress) => signal.aborted || this.#showProgress(question, progress),
      );
      if (signal.aborted) return;
      this.behaviour.settled?.(answer);
      const shown = await this.behaviour.show(answer, this);
      if (!signal.aborted) this.#settle(shown);
    } catch (error) {
      if (signal.aborted) return;
      if (error instanceof Refusal) return this.#refuse(error, question);
      this.#settle({
        lead: notice("problem", "The answer could not be shown", h("p", {}, String(error)), this.#again(question)),
      });
      throw error;
    }
  }

  /** @param {boolean} busy */
  #setBusy(busy) {
    for (const element of [this.#content, this.body]) element.setAttribute("aria-busy", String(busy));
  }

  /** @param {Question} question @param {number | null | undefined} progress Null while the job waits for a worker. */
  #showProgress(question, progress) {
    this.#setBusy(true);
    const cancel = () => {
      this.#restart();
      this.#settle({
        lead: notice(
          "",
          "Cancelled",
          h("p", {}, "Change an input, or run it again."),
          this.#again(question, "Run again"),
        ),
      });
    };
    if (progress === undefined) {
      fill(
        this.#status,
        h("div", "working", h("span"), h("progress", { "aria-label": "Progress" }), button("Cancel", cancel)),
      );
    }
    const [label, bar] = this.#status.children[0].children;
    label.textContent =
      progress === null ? "Waiting for a worker…" : progress ? `Working… ${Math.floor(100 * progress)}%` : "Working…";
    if (progress) bar.setAttribute("value", String(progress));
  }

  /** @param {Question} question */
  #again(question, label = "Try again") {
    return button(label, () => ((this.#identity = ""), this.ask(question)));
  }

  /** @param {Shown} shown @param {Fault[]} faults */
  #settle({ lead, body }, faults = []) {
    this.#faults = faults;
    this.#mark();
    fill(this.#status);
    fill(this.#content, lead);
    fill(this.body, body);
    this.#content.setAttribute("aria-live", "polite");
    this.#setBusy(false);
  }

  #mark() {
    this.#clearFaults();
    this.#clearFaults = markFaults(this.scope(), this.#faults);
  }

  /**
   * The old answer goes, so that nobody takes it for that of the new inputs.
   * @param {Refusal} refusal
   * @param {Question} [question]
   */
  #refuse(refusal, question) {
    this.behaviour.settled?.(refusal);
    const scope = this.scope();
    const faults = refusal.faults.map((fault) => this.behaviour.reword?.(fault) ?? fault);
    const lines = faults.slice(0, MOST_FAULTS).map((fault) => {
      const control = controlAt(scope, fault.pointer);
      const link = control
        ? button(labelOf(control), () => goTo(controlAt(scope, fault.pointer)), "link")
        : this.behaviour.elsewhere?.(fault);
      return h("p", {}, link && [link, ": "], prose(fault.message, scope, fault.pointer));
    });
    const more = faults.length > MOST_FAULTS && hint(`There are ${faults.length - MOST_FAULTS} more.`);
    const title = refusal.passing
      ? "No answer yet"
      : faults.length > 1
        ? "Some inputs need attention"
        : "One input needs attention";
    const lead = notice("problem", title, lines, more, refusal.passing && question && this.#again(question));
    this.#settle({ lead, body: !refusal.passing && this.behaviour.help?.() }, faults);
  }

  /**
   * The card that opens an answer.
   * @param {Answer} answer @param {Child} headline @param {Child} detail @param {Child[]} children
   */
  advice(answer, headline, detail, ...children) {
    return h(
      "section",
      "card advice",
      h("p", "headline", headline),
      detail && h("p", "detail", detail),
      children,
      this.warnings(answer.result.warnings),
      h(
        "footer",
        {},
        h(
          "span",
          "hint",
          answer.question.file?.example && "This answer is for the example file. ",
          answer.result.method === "simulation" && "Estimated by simulation.",
        ),
        curlButton(answer),
      ),
    );
  }

  /** @param {{message: string}[]} warnings */
  warnings(warnings) {
    const items = warnings.map(({ message }) => h("li", {}, prose(message, this.scope())));
    return items.length > 0 && h("ul", { class: "warnings", "aria-label": "Warnings" }, items);
  }

  /**
   * The answer's chart as SVG.
   * @param {Answer} answer
   */
  svg(answer) {
    return chartOf(answer, this.#work.signal);
  }

  /**
   * A chart, which arrives after its answer. The last one holds its place meanwhile.
   * @param {Answer} answer
   * @param {string} title
   * @param {string} [term]
   */
  chart(answer, title, term) {
    const { signal } = this.#work;
    const frame = h("div", { class: "chart", "aria-busy": "true" }, this.body.querySelector(".chart img"));
    const actions = h("span");
    this.svg(answer)
      .then(async (blob) => {
        const image = h("img", {
          src: URL.createObjectURL(plotAlone(await blob.text())),
          alt: `${title}. ${answer.result.summary}`,
        });
        await new Promise((resolve) => (image.onload = image.onerror = resolve));
        URL.revokeObjectURL(image.src);
        fill(frame, image);
        fill(
          actions,
          button("Download SVG", () => download(blob, `${answer.question.route}.svg`), "quiet"),
        );
      })
      .catch((error) => signal.aborted || fill(frame, hint(`The chart could not be drawn. ${error.message}`)))
      .finally(() => frame.setAttribute("aria-busy", "false"));
    return card([title, explain(term)], actions, frame);
  }
}

/**
 * A chart cut to its view `#plot`, since the page has its title and warnings already.
 * @param {string} svg
 */
function plotAlone(svg) {
  const [, box, height] = svg.match(/<view id="plot" viewBox="([\d ]+ (\d+))"/) ?? [];
  const cut = box ? svg.replace(/height="[^"]*" viewBox="[^"]*"/, `height="${height}pt" viewBox="${box}"`) : svg;
  return new Blob([cut], { type: "image/svg+xml" });
}

/** @param {Answer} answer */
export const curlButton = (answer) => button("Copy as curl", () => copyCommand(asCurl(answer.question)), "quiet");

/** @param {string} kind @param {string} title @param {Child[]} children */
export const notice = (kind, title, ...children) => h("section", `card notice ${kind}`, h("h2", {}, title), children);

/**
 * A row of key figures.
 * @param {([label: string, value: Child, note?: Child, term?: string] | false | null | undefined)[]} figures
 */
export const keyFigures = (...figures) =>
  h(
    "dl",
    "figures",
    figures.map(
      (each) =>
        each &&
        h(
          "div",
          {},
          h("dt", {}, each[0], explain(each[3])),
          h("dd", {}, h("strong", {}, each[1]), each[2] && h("span", {}, each[2])),
        ),
    ),
  );

/** @param {string} tone @param {string} text */
export const badge = (tone, text) => h("span", `badge ${tone}`, text);

/**
 * A summary's first sentence, and the rest.
 * @param {string} summary
 */
export function firstSentence(summary) {
  const end = summary.search(/\.\s+(?=[A-Z])/) + 1 || summary.length;
  return [summary.slice(0, end), summary.slice(end).trim()];
}
