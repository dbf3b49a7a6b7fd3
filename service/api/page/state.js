// The one state object. Every request is made from it, and it is all that is kept, saved and opened.

import { toast } from "./dialogs.js";

export const state = /** @type {State} */ ({});

/** It tells of an "edit", after which the inputs stand, and of a "reshape", after which they are built again. */
export const changes = new EventTarget();

export const edited = () => void changes.dispatchEvent(new Event("edit"));
export const reshaped = () => void changes.dispatchEvent(new Event("reshape"));

/** @param {State} next */
export function replaceState(next) {
  Object.assign(state, next);
  reshaped();
}

/** Make a change that overwrites work, and offer to undo it. @param {() => string} change It says what it did. */
export function undoably(change) {
  const before = structuredClone(state);
  toast(change(), () => replaceState(before));
  reshaped();
}

/** @param {string} name @param {Blob} content @returns {Upload} */
export const upload = (name, content) => ({ id: crypto.getRandomValues(new Uint32Array(2)).join("-"), name, content });
