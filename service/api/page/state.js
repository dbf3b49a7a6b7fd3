// The one state object. Every request is made from it, and it is all that is kept, saved and opened.

import { toast } from "./dialogs.js";

export const state = /** @type {State} */ ({});

/** It tells of an "edit", after which the inputs stand, and of a "reshape", after which they are built again. */
export const changes = new EventTarget();

export const edited = () => void changes.dispatchEvent(new Event("edit"));
/** For a change that no input or answer on view depends on. */
export const noted = () => void changes.dispatchEvent(new Event("note"));
export const reshaped = () => void changes.dispatchEvent(new Event("reshape"));

/**
 * Make a change that overwrites work, and offer to undo it.
 * @param {() => string} change It says what it did.
 */
export function undoably(change) {
  const before = structuredClone(state);
  const message = change();
  reshaped();
  const withdraw = toast(message, () => (Object.assign(state, before), reshaped()));
  // Undoing would also lose whatever is changed next.
  for (const type of ["edit", "reshape"]) changes.addEventListener(type, withdraw, { once: true });
}

/** @param {string} name @param {Blob} content @returns {Upload} */
export const upload = (name, content) => ({ id: crypto.getRandomValues(new Uint32Array(2)).join("-"), name, content });
