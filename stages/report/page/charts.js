"use strict";
// The local-against-global plot and the loss curves.

function extent(values, padding, least) {
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  const pad = Math.max((high - low) * padding, least);
  return [low - pad, high + pad];
}

function roundTicks([low, high]) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (factor * power) <= 6);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** Returns an SVG with axes and a grid, and the functions that place values on it. */
function chart(width, height, across, up) {
  const [left, right, top, bottom] = [58, width - 14, 10, height - 38];
  const x = (value) => left + ((value - across.range[0]) / (across.range[1] - across.range[0])) * (right - left);
  const y = (value) => bottom - ((value - up.range[0]) / (up.range[1] - up.range[0])) * (bottom - top);
  const root = svg("svg", {
    class: "chart",
    viewBox: `0 0 ${width} ${height}`,
    role: "img",
    "aria-label": `${up.title} against ${across.title}`,
  });
  for (const tick of roundTicks(across.range)) {
    root.append(svg("line", { class: "grid", x1: x(tick), x2: x(tick), y1: top, y2: bottom }));
    root.append(svg("text", { x: x(tick), y: bottom + 15, "text-anchor": "middle" }, formatNumber(tick)));
  }
  for (const tick of roundTicks(up.range)) {
    root.append(svg("line", { class: "grid", x1: left, x2: right, y1: y(tick), y2: y(tick) }));
    root.append(svg("text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, formatNumber(tick)));
  }
  const title = { class: "title", "text-anchor": "middle" };
  root.append(
    svg("path", { class: "axis", d: `M${left},${top}V${bottom}H${right}` }),
    svg("text", { ...title, x: (left + right) / 2, y: height - 4 }, across.title),
    svg("text", { ...title, transform: `translate(12,${(top + bottom) / 2}) rotate(-90)` }, up.title),
  );
  return { root, x, y, left, right };
}

/** The chosen map comes last, so that it lies on top. */
const currentLast = (maps) => [...maps].sort((a, b) => (a === state.map) - (b === state.map));

function drawTradeoff() {
  const baseline = report.maps.find((map) => map.baseline);
  const others = report.maps.filter((map) => !map.baseline);
  // PCA's KNN is often so low that a scale with room for it would pile up the maps being compared.
  const knnOf = (maps) =>
    extent(
      maps.map(({ scores }) => scores.knn),
      0.15,
      0.005,
    );
  const [low, high] = knnOf(others);
  const offScale = others.length > 1 && baseline.scores.knn < low - (high - low);
  const { root, x, y, left, right } = chart(
    $("tradeoff").clientWidth,
    330,
    { title: "Local: neighbours kept (KNN)", range: offScale ? [low - (high - low) / 8, high] : knnOf(report.maps) },
    {
      title: "Global: distances kept (CPD)",
      range: extent(
        report.maps.map(({ scores }) => scores.cpd),
        0.12,
        0.01,
      ),
    },
  );
  const level = y(baseline.scores.cpd);
  const baselineAt = offScale ? left + 12 : x(baseline.scores.knn);
  const note = offScale ? `← PCA, at KNN ${formatScore(baseline.scores.knn)}` : "PCA";
  root.append(svg("line", { class: "guide", x1: left, x2: right, y1: level, y2: level }));
  root.append(svg("text", { x: baselineAt + 13, y: level - 6 }, note));
  for (const map of currentLast(report.maps)) {
    const winner = map.best && others.length > 1;
    const [across, up] = [map.baseline ? baselineAt : x(map.scores.knn), y(map.scores.cpd)];
    const kind = ["mark", winner && "winner", map.passedOver && "passed-over", map === state.map && "current"]
      .filter(Boolean)
      .join(" ");
    root.append(
      svg(
        "g",
        { class: kind, transform: `translate(${across},${up})`, click: () => update({ map }) },
        svg("title", {}, map.name),
        svg("circle", { r: 9.5 }),
        svg("text", { y: 3.5, "text-anchor": "middle" }, map.number),
      ),
    );
    if (winner) root.append(svg("text", { class: "best", x: across + 9, y: up - 9 }, "★"));
  }
  $("tradeoff").replaceChildren(root);
}

function drawLoss() {
  const TERMS = {
    neighbors: "Neighbours: KL(P ‖ Q)",
    macro: "Macro: centroid layout",
    centroids: "Distance to centroids",
  };
  const holders = (term) =>
    report.maps.filter(({ loss }) => loss?.step?.length && loss[term]?.some((value) => value !== 0));
  const terms = Object.keys(TERMS).filter((term) => holders(term).length > 0);
  $("loss-card").hidden = terms.length === 0;
  $("loss").replaceChildren(...terms.map(() => html("div")));
  terms.forEach((term, i) => {
    const maps = holders(term);
    const cell = $("loss").children[i];
    const { root, x, y } = chart(
      cell.clientWidth,
      220,
      { title: "Step", range: [0, Math.max(1, ...maps.map(({ loss }) => loss.step.at(-1)))] },
      {
        title: TERMS[term],
        range: extent(
          maps.flatMap(({ loss }) => loss[term]),
          0.05,
          1e-6,
        ),
      },
    );
    for (const map of currentLast(maps)) {
      const points = map.loss[term].map((value, at) => `${x(map.loss.step[at])},${y(value)}`).join(" ");
      root.append(
        svg("polyline", { class: map === state.map ? "curve current" : "curve", points }, svg("title", {}, map.name)),
      );
    }
    cell.append(root);
  });
}

function setUpCharts() {
  const draw = () => {
    drawTradeoff();
    drawLoss();
  };
  watch(["map"], draw);
  addEventListener("resize", perFrame(draw));
}
