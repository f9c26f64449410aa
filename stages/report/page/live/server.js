"use strict";
// Questions to gtsne explore, and word of what went wrong.

const GONE =
  "gtsne explore does not answer. If it was stopped, start it again and open the new address; the names are saved.";

/** Returns the server's response, or throws what it says is wrong. A question with a body may change something. */
async function request(path, body, signal) {
  const post = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`${session.base}maps/${session.id}/${path}`, { ...post, signal }).catch((error) => {
    throw error.name === "AbortError" ? error : new Error(GONE);
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** Marks a part of the page as busy during some work, and shows the work's failure. */
async function busyWith(part, work) {
  part.waits = (part.waits ?? 0) + 1;
  part.ariaBusy = "true";
  try {
    await work();
  } catch (error) {
    if (error.name !== "AbortError") tell(error.message, true);
  }
  part.ariaBusy = String(--part.waits > 0);
}

/** Returns ask(part, path, body, use), which drops its last question for the new one. With no path it only drops. */
function newestOnly() {
  let last;
  return (part, path, body, use) => {
    last?.abort();
    const { signal } = (last = new AbortController());
    if (!path) return;
    busyWith(part, async () => {
      const answer = await (await request(path, body, signal)).json();
      if (!signal.aborted) use(answer);
    });
  };
}

/** Shows a line. A failure stays until it is closed, and so does a line to keep. */
function tell(text, failed, keep = failed) {
  const SHOWN_FOR = 5000;
  $("message-text").textContent = text.trim();
  $("message").classList.toggle("failed", Boolean(failed));
  $("message").hidden = false;
  clearTimeout(tell.timer);
  if (!keep) tell.timer = setTimeout(() => ($("message").hidden = true), SHOWN_FOR);
}

/** Packs the points that pass a test as a bit for each row of the data. */
function packCells(test) {
  const bytes = new Uint8Array(Math.ceil(pointCount / 8));
  for (let i = 0; i < pointCount; i++) if (test(i)) bytes[positions[i] >> 3] |= 1 << (positions[i] & 7);
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

const askForGene = newestOnly();

function fetchGene(name, then) {
  askForGene($("legend"), "gene", { name }, (gene) => {
    colorings.push(readColoring({ ...gene, name }));
    offerColors();
    then();
  });
}

/** What a tab keeps from one map to the next. */
const remembered = {
  get: (key) => JSON.parse(sessionStorage.getItem(session.base + key)),
  set: (key, value) => sessionStorage.setItem(session.base + key, JSON.stringify(value)),
};
