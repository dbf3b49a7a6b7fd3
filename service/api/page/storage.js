// Keeping the state: in the browser between visits, and in a file that the user saves.

import { upload } from "./state.js";

const FORMAT = "overhaul-work-1";
const STORE = "work";

/** IndexedDB, since a workbook can be far larger than local storage allows. @type {Promise<IDBDatabase> | undefined} */
let database;

/** @param {IDBTransactionMode} mode @param {(store: IDBObjectStore) => IDBRequest} act @returns {Promise<Json>} */
async function transact(mode, act) {
  database ??= new Promise((resolve, reject) => {
    const opening = indexedDB.open(`overhaul ${location.pathname}`);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error);
  });
  const transaction = (await database).transaction(STORE, mode);
  const request = act(transaction.objectStore(STORE));
  transaction.commit();
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

/** @param {State} state */
export const keep = (state) => transact("readwrite", (store) => store.put(state, FORMAT));

/** @returns {Promise<State | undefined>} */
export const kept = () => transact("readonly", (store) => store.get(FORMAT)).catch(() => undefined);

/**
 * The state as JSON, with its files in Base64.
 * @param {State} state
 */
export async function toFile(state) {
  const saved = /** @type {Json} */ (structuredClone(state));
  for (const { file } of [saved.records, saved.fleet]) {
    const reader = new FileReader();
    await new Promise((resolve) => ((reader.onloadend = resolve), reader.readAsDataURL(file.content)));
    file.content = String(reader.result).split(";base64,")[1] ?? "";
  }
  return new Blob([JSON.stringify({ format: FORMAT, state: saved }, null, 1)], { type: "application/json" });
}

/**
 * It throws unless the file holds saved work.
 * @param {File} file
 * @returns {Promise<State>}
 */
export async function fromFile(file) {
  const { format, state } = JSON.parse(await file.text());
  const { records, fleet, plan, system, drawing, fits, parts, failed } = state;
  const objects = [
    records.options,
    fleet.options,
    fleet.forecast,
    fleet.choices,
    system.structure,
    drawing,
    plan.renewal.costs,
    plan.renewal.durations,
    plan.service.costs,
    plan.present.failed_at,
    plan.choices,
    ...parts.flatMap((/** @type {Part} */ part) => [part.lifetime, part.policy, part.costs, part.durations]),
  ];
  const whole =
    objects.every((each) => each && typeof each === "object") &&
    [fits, failed, plan.renewal.policies].every(Array.isArray);
  if (format !== FORMAT || !whole) throw new TypeError("Not saved work");
  for (const holder of [records, fleet]) {
    const bytes = Uint8Array.from(atob(holder.file.content), (character) => character.charCodeAt(0));
    holder.file = { ...upload(String(holder.file.name), new Blob([bytes])), example: holder.file.example };
  }
  return { records, fleet, plan, system, drawing, fits, parts, failed };
}
