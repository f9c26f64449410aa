"use strict";
// Every map side by side.

function setUpGallery() {
  $("overview").hidden = Boolean(session);
  if (session) return;
  const gallery = $("gallery");
  const CAPTION = 72;
  const rows = Math.ceil(report.maps.length / report.columns);
  gallery.style.setProperty("--columns", report.columns);

  const cards = report.maps.map((map) => {
    const canvas = html("canvas");
    const torn = map.scores.false_gaps
      ? html("span", { class: "torn" }, ` · ${formatShare(map.scores.torn, 1)}\u00a0torn`)
      : "";
    const button = html(
      "button",
      { click: () => update({ map }) },
      ...mapTitle(map),
      canvas,
      html("span", { class: "figures" }, briefScores(map), torn, bestMark(map, " ★")),
    );
    gallery.append(button);
    return { map, canvas, button };
  });

  // One map to a task, so that a large sweep does not freeze the page.
  const stale = new Set();
  function paintNext() {
    const [card] = stale;
    gallery.ariaBusy = String(Boolean(card));
    if (!card) return;
    stale.delete(card);
    sizeCanvas(card.canvas, Math.max(2, devicePixelRatio));
    paintPixels(card.canvas, sceneOf(card.map), HOME, 1.5);
    setTimeout(paintNext);
  }
  function repaint(changed) {
    for (const card of changed) stale.add(card);
    if (gallery.ariaBusy === "true") return;
    gallery.ariaBusy = "true";
    setTimeout(paintNext);
  }

  new ResizeObserver(
    perFrame(() => {
      // Small enough that all rows show at once, unless that would be too small to read.
      gallery.style.setProperty("--thumbnail", `${Math.max(110, $("figure").clientHeight / rows + 20 - CAPTION)}px`);
      repaint(cards);
    }),
  ).observe($("figure"));
  watch(["color", "selected"], () => repaint(cards));
  watch(["angles"], () => repaint(cards.filter(({ map }) => map.dims === 3)));
  watch(["map"], () => {
    for (const { map, button } of cards) button.ariaPressed = String(map === state.map);
  });
}
