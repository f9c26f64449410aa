"use strict";
// The large view: pan, zoom, rotate, hover and lasso.

function setUpView() {
  const overlay = $("overlay");
  const paint = createPainter($("points"));
  const HOVER_REACH = 12;
  const CLICK_REACH = 4;
  let scene, tool;
  let camera = HOME;
  let hovered = -1;
  /** While a button is down: what the drag does, and the pixels it has passed. */
  let drag = null;

  const view = () => viewport(scene, camera, overlay.clientWidth, overlay.clientHeight);
  const toMap = ([across, down], { left, top, scale } = view()) => [(across - left) / scale, (top - down) / scale];
  const toPixel = (i, { left, top, scale } = view()) => [left + scene.x[i] * scale, top - scene.y[i] * scale];
  const shape = () => overlay.clientWidth / overlay.clientHeight || 1;
  const pixelOf = (event) => [event.offsetX, event.offsetY];

  function drawOverlay() {
    sizeCanvas(overlay);
    const context = overlay.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    annotate(context, scene, view(), { width: overlay.clientWidth, height: overlay.clientHeight, letter: 14 });
    context.lineWidth = 1.5;
    if (hovered >= 0) ring(context, toPixel(hovered), view().diameter);
    if (drag?.tool === "lasso") {
      context.beginPath();
      for (const pixel of drag.path) context.lineTo(...pixel);
      context.closePath();
      context.fillStyle = "#2f6db522";
      context.fill("evenodd");
      context.stroke();
    }
  }

  const redraw = perFrame(() => {
    if (state.drawn !== "map") return;
    paint(scene, camera);
    drawOverlay();
  });

  function look(next) {
    camera = next;
    hover(-1);
    redraw();
  }

  function nearest(pixel) {
    const [x, y] = toMap(pixel);
    let found = -1;
    let least = (HOVER_REACH / view().scale) ** 2;
    for (const i of scene.order) {
      const distance = (scene.x[i] - x) * (scene.x[i] - x) + (scene.y[i] - y) * (scene.y[i] - y);
      if (distance <= least) [found, least] = [i, distance];
    }
    return found;
  }

  function hover(i, pixel) {
    hovered = i;
    showTooltip(i, pixel);
    drawOverlay();
  }

  function setTool(next) {
    tool = overlay.dataset.tool = next;
    for (const button of $("tools").children) button.ariaPressed = String(button.id === tool);
  }

  overlay.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !event.isPrimary) return;
    overlay.setPointerCapture(event.pointerId);
    drag = { tool: event.shiftKey ? "lasso" : tool, path: [pixelOf(event)] };
    hover(-1);
  });
  overlay.addEventListener("pointermove", (event) => {
    const pixel = pixelOf(event);
    if (!event.isPrimary) return;
    if (!drag) return hover(nearest(pixel), pixel);
    const [right, down] = pixel.map((value, axis) => value - drag.path.at(-1)[axis]);
    drag.path.push(pixel);
    if (drag.tool === "pan") {
      look({ ...camera, x: camera.x - right / view().scale, y: camera.y + down / view().scale });
    } else if (drag.tool === "rotate") {
      update({ angles: { turn: state.angles.turn - right / 150, tilt: state.angles.tilt + down / 150 } });
    } else {
      drawOverlay();
    }
  });
  overlay.addEventListener("pointerup", (event) => {
    if (!drag || !event.isPrimary) return;
    const { tool: used, path } = drag;
    drag = null;
    if (path.every(([x, y]) => Math.hypot(x - path[0][0], y - path[0][1]) < CLICK_REACH)) {
      hover(nearest(path[0]), path[0]); // a finger cannot hover
    } else if (used === "lasso") {
      const inside = polygonTest(path.map((pixel) => toMap(pixel)));
      select((i) => inside(scene.x[i], scene.y[i]), adds(event));
    }
  });
  overlay.addEventListener("pointercancel", () => (drag = null));
  overlay.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && hover(-1));
  overlay.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      const zoom = Math.min(200, Math.max(0.5, camera.zoom * Math.exp(-pixels / 400)));
      // The spot under the pointer stays there.
      const [x, y] = toMap(pixelOf(event));
      const shrink = camera.zoom / zoom;
      look({ zoom, x: x + (camera.x - x) * shrink, y: y + (camera.y - y) * shrink });
    },
    { passive: false },
  );
  for (const button of $("tools").children) button.addEventListener("click", () => setTool(button.id));
  $("reset").addEventListener("click", () => {
    look(HOME);
    update({ angles: FRONT });
  });
  $("save").addEventListener("click", () => savePicture(scene, camera, shape()));

  function compose() {
    scene = sceneOf(state.map);
    scene.names = namesOf(state.map, scene);
    if (state.split >= 0) scene = splitScene(scene, report.labels[state.split], shape());
    look(camera);
  }
  // The panels are laid out for the shape of the stage.
  new ResizeObserver(() => (scene.panels ? compose() : redraw())).observe($("stage"));
  watch(["split"], () => (camera = HOME));
  watch(["map", "color", "selected", "held", "angles", "split", "annotation"], compose);
  watch(["showNames", "showLinks"], drawOverlay);
  watch(["found"], () => {
    if (state.found < 0) return;
    look(HOME);
    hover(state.found, toPixel(state.found));
  });
  watch(["map"], () => {
    $("rotate").hidden = state.map.dims === 2;
    if (tool !== "lasso") setTool(state.map.dims === 2 ? "pan" : "rotate");
  });
}

/** Returns a test of whether a point lies in a polygon, by the even-odd rule. */
function polygonTest(corners) {
  const xs = Float64Array.from(corners, ([x]) => x);
  const ys = Float64Array.from(corners, ([, y]) => y);
  const [bottom, top] = [Math.min(...ys), Math.max(...ys)];
  return (x, y) => {
    if (y < bottom || y > top) return false;
    let inside = false;
    for (let a = 0, b = xs.length - 1; a < xs.length; b = a++) {
      const crosses = ys[a] > y !== ys[b] > y;
      if (crosses && x < xs[a] + ((y - ys[a]) * (xs[b] - xs[a])) / (ys[b] - ys[a])) inside = !inside;
    }
    return inside;
  };
}

function showTooltip(i, pixel) {
  const MOST_LABELS = 8;
  const tooltip = $("tooltip");
  tooltip.hidden = i < 0;
  if (i < 0) return;
  const groups = [
    state.named,
    ...report.markers.map(({ label }) => label),
    report.naming,
    annotationPlace,
    state.split,
  ];
  const labels = [...groups.map((place) => report.labels[place]), ...report.labels.slice(0, MOST_LABELS)];
  const shown = new Set([coloringOf(state.map), ...labels.filter(Boolean), state.map.knn]);
  shown.delete(report.plain);
  const rows = [
    [report.idName, report.ids[i]],
    ...[...shown].map((coloring) => [coloring.name, valueText(coloring, i)]),
  ];
  tooltip.replaceChildren(...rows.flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]));
  const beside = (at, size, room) => `${Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14)}px`;
  tooltip.style.left = beside(pixel[0], tooltip.offsetWidth, $("stage").clientWidth);
  tooltip.style.top = beside(pixel[1], tooltip.offsetHeight, $("stage").clientHeight);
}

function valueText({ codes, entries, values, texts, scale, unit }, i) {
  if (texts) return texts[i];
  const entry = entries?.find(({ code }) => code === codes[i]);
  if (entry) return entry.name;
  if (values) return Number.isInteger(values[i]) ? String(values[i]) : formatNumber(values[i], 6);
  const share = codes[i] / (report.rampSteps - 1);
  // A point's KNN is a whole number of tenths, which its colour gives back. A gene's value it gives only roughly.
  if (unit === undefined) return share.toFixed(1);
  const sign = share === 1 && scale.above ? "≥" : share === 0 && scale.below ? "≤" : "≈";
  return `${sign} ${formatNumber(scale.low * (1 - share) + scale.high * share, 2)}`;
}
