// Talks to lockplan. The page keeps no decision to itself: each action goes to the server, which answers with the new state.

import { toast } from "./messages.js";

/** @import { Edit, Plan, State } from "./types.js" */

/** The page asks this often, in milliseconds, whether the drawing or the project file was saved by another program. */
const POLL_INTERVAL = 700;

/** @type {State} */
let state = { revision: -1, plan: null };
/** @type {((plan: Plan | null) => void)[]} */
const subscribers = [];
/** @type {Promise<unknown>} */
let queue = Promise.resolve();
let waiting = 0;

export const revision = () => state.revision;
export const hasPlan = () => state.plan !== null;

/** The plan that is open. Only the start page runs without one. */
export function plan() {
  if (!state.plan) throw new Error("No plan is open.");
  return state.plan;
}

/** @param {(plan: Plan | null) => void} subscriber */
export function subscribe(subscriber) {
  subscribers.push(subscriber);
}

/**
 * @param {string} path
 * @param {object | Blob} [body] A request with a body is a POST.
 */
export async function request(path, body) {
  const isFile = body instanceof Blob;
  const headers = { "Content-Type": isFile ? "application/octet-stream" : "application/json" };
  const options = body && { method: "POST", headers, body: isFile ? body : JSON.stringify(body) };
  const response = await fetch(`api/${path}`, options).catch(() => {
    throw new Error("lockplan is no longer running. Your answers are saved. Start it again with `lockplan open`.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** @type {(path: string, body?: object | Blob) => Promise<any>} */
export const call = async (path, body) => (await request(path, body)).json();

/** @param {State} next */
function accept(next) {
  if (next.revision <= state.revision) return;
  state = next;
  for (const subscriber of subscribers) subscriber(state.plan);
}

/** @param {number} step */
function countWaiting(step) {
  waiting += step;
  document.body.dataset.waiting = String(waiting);
  document.dispatchEvent(new Event("waiting"));
}

/**
 * Shows that the page waits for lockplan until `work` is done.
 * @template T
 * @param {Promise<T>} work
 */
export async function awaited(work) {
  countWaiting(1);
  try {
    return await work;
  } finally {
    countWaiting(-1);
  }
}

/**
 * Sends a request that changes the state, after those that were sent before it. A refusal is shown to the user.
 * @param {string} path
 * @param {object | Blob} body
 * @returns {Promise<boolean>} Whether it was carried out.
 */
export function change(path, body) {
  const send = async () => {
    try {
      accept(await call(path, body));
      return true;
    } catch (error) {
      toast(error, "error");
      return false;
    }
  };
  const sent = queue.then(send);
  queue = sent;
  return awaited(sent);
}

export const isWaiting = () => waiting > 0;

/** @param {object} action */
export const act = (action) => change("act", { plan: plan().id, action });

/**
 * @param {string} label What Undo will call it.
 * @param {Edit[]} edits
 */
export const edit = (label, edits) => act({ do: "edit", label, edits });

/** @param {(failure: string | null) => void} onContact It is told whether lockplan still answers. */
export async function poll(onContact) {
  try {
    const response = waiting ? null : await request(`state?since=${state.revision}`);
    if (response?.status === 200) accept(await response.json());
    onContact(null);
  } catch (error) {
    onContact(error instanceof Error ? error.message : String(error));
  }
  setTimeout(() => poll(onContact), POLL_INTERVAL);
}
