// The client of the public API: keys, problems, jobs and charts.

import { askForKey } from "./dialogs.js";

const ROOT = new URL("../v1/", import.meta.url);
const KEY = `overhaul key ${ROOT.pathname}`;
const POLL_SECONDS = 0.5;

/** Why there is no answer. */
export class Refusal extends Error {
  /** @param {Fault[]} faults @param {boolean} passing Whether the same request may succeed later. */
  constructor(faults, passing = false) {
    super(faults[0].message);
    this.faults = faults;
    this.passing = passing;
  }
}

/** @param {string} pointer @param {string} message */
export const refusal = (pointer, message, passing = false) => new Refusal([{ pointer, message }], passing);

/** @param {Json} problem @param {number} status */
function refusalOf(problem, status) {
  const passing = ![400, 413, 415, 422].includes(status);
  if (problem?.errors?.length) return new Refusal(problem.errors, passing);
  return refusal("", problem?.detail ?? `The server answered with status ${status}.`, passing);
}

let key = "";
try {
  key = sessionStorage.getItem(KEY) ?? "";
} catch {
  // The browser forbids storage, so the key lasts until a reload.
}
/** @type {Promise<string> | null} */
let pendingKey = null;

/** One dialog serves all the requests that are waiting. */
async function renewKey() {
  pendingKey ??= askForKey(Boolean(key)).finally(() => (pendingKey = null));
  const entered = await pendingKey;
  if (!entered) throw refusal("", "This server needs an API key.", true);
  key = entered;
  try {
    sessionStorage.setItem(KEY, key);
  } catch {
    // As above.
  }
}

/** @param {URL} url @param {RequestInit} init @returns {Promise<Response>} */
async function send(url, init) {
  const sent = key;
  const headers = { ...init.headers, ...(sent && { Authorization: `Bearer ${sent}` }) };
  const response = await fetch(url, { ...init, headers }).catch(() => {
    throw refusal("", "The server cannot be reached. Your work is kept in this browser.", true);
  });
  if (response.status === 401) {
    if (sent === key) await renewKey();
    return send(url, init);
  }
  if (!response.ok) throw refusalOf(await response.json().catch(() => null), response.status);
  return response;
}

/** @param {Question} question @param {string} [format] */
function address({ route, query }, format) {
  const url = new URL(route, ROOT);
  for (const [name, value] of Object.entries({ ...query, format })) {
    if (value != null && value !== "")
      url.searchParams.set(name, typeof value === "object" ? JSON.stringify(value) : value);
  }
  return url;
}

/**
 * An empty input is null in the state, and is left out of the request.
 * @param {Json} body
 */
const bodyText = (body, indent = 0) => JSON.stringify(body, (_, value) => value ?? undefined, indent);

/**
 * Equal for questions that ask the same.
 * @param {Question} question
 */
export const identity = (question) => `${address(question)} ${question.file?.id ?? bodyText(question.body)}`;

/**
 * Light work is answered at once. Heavy work becomes a job, which is followed here and cancelled with `signal`.
 * The POST itself is never aborted, since only its answer names the job.
 * @param {Question} question @param {string | undefined} format @param {AbortSignal} signal
 * @param {(progress: number | null) => void} onProgress
 * @returns {Promise<{response: Response, job?: string}>}
 */
async function compute(question, format, signal, onProgress) {
  const type = question.file ? "application/octet-stream" : "application/json";
  const body = question.file?.content ?? bodyText(question.body);
  const response = await send(address(question, format), {
    method: "POST",
    body,
    headers: { "Content-Type": type, Prefer: "wait=0" },
  });
  if (response.status !== 202) return { response };
  const job = (await response.json()).id;
  // If this fails, the job just runs to its end.
  const cancel = () => void send(new URL(`jobs/${job}`, ROOT), { method: "DELETE", keepalive: true }).catch(() => {});
  if (signal.aborted) cancel();
  signal.addEventListener("abort", cancel);
  addEventListener("pagehide", cancel);
  try {
    for (;;) {
      signal.throwIfAborted();
      const polled = await send(resultAddress(job, format), { signal, headers: { Prefer: `wait=${POLL_SECONDS}` } });
      if (polled.status !== 202) return { response: polled, job };
      const { status, progress } = await polled.json();
      onProgress(status === "queued" ? null : progress);
    }
  } finally {
    signal.removeEventListener("abort", cancel);
    removeEventListener("pagehide", cancel);
  }
}

/** @param {string} job @param {string} [format] */
const resultAddress = (job, format) => address({ route: `jobs/${job}/result` }, format);

/**
 * @param {Question} question @param {AbortSignal} signal @param {(progress: number | null) => void} onProgress
 * @returns {Promise<Answer>}
 */
export async function answerTo(question, signal, onProgress = () => {}) {
  const { response, job } = await compute(question, undefined, signal, onProgress);
  return { question, job, result: await response.json() };
}

/**
 * An answer's chart as SVG. A job's is drawn from its result, so heavy work is done once.
 * @param {Answer} answer
 * @param {AbortSignal} signal
 */
export async function chartOf({ question, job }, signal) {
  if (job) return (await send(resultAddress(job, "svg"), { signal })).blob();
  return (await compute(question, "svg", signal, () => {})).response.blob();
}

/**
 * The request as a command for a POSIX shell. It names a variable in place of the key.
 * @param {Question} question
 */
export function asCurl(question) {
  const quoted = (/** @type {string} */ text) => `'${text.replaceAll("'", "'\\''")}'`;
  const content = question.file
    ? [`--data-binary ${quoted(`@${question.file.name}`)}`]
    : ["-H 'Content-Type: application/json'", `-d ${quoted(bodyText(question.body, 1))}`];
  const authorization = key ? ['-H "Authorization: Bearer $OVERHAUL_API_KEY"'] : [];
  return [`curl ${quoted(address(question).href)}`, "-H 'Prefer: wait=60'", ...authorization, ...content].join(
    " \\\n  ",
  );
}
