"use strict";
// The dot plot: genes by groups. A dot's area is the share of a group's cells with the gene, and its colour the mean.

const MOST_GROUPS = 200;

/** Returns the genes to plot by a label: those sought, and then the best markers, or all genes where they are few. */
function dotGenes(label) {
  const EACH = 3;
  const list = report.markers.find((list) => list.label === label) ?? report.markers[0];
  // A gene that all cells have may be a good marker, but makes a column of equal dots.
  const contrast = ({ shareIn, shareOut }) => shareIn - shareOut;
  const clearest = ({ genes }) => [...(genes ?? [])].sort((a, b) => contrast(b) - contrast(a)).slice(0, EACH);
  const markers = (list?.groups ?? []).flatMap(clearest).map(({ name }) => name);
  const few = report.allGenes ? (report.features ?? report.genes.map(({ name }) => name)) : [];
  return {
    genes: [...new Set([...state.sought, ...markers, ...few])].filter(canShowGene),
    inOrder: list?.label === label && !report.allGenes,
  };
}

function setUpDots() {
  const menu = $("dots-label");
  const ask = newestOnly();
  const places = () =>
    session
      ? [...report.labels.keys()].filter((i) => hasCategories(i) && report.labels[i].kinds <= MOST_GROUPS)
      : report.dots.map(({ label }) => label);
  $("views").hidden = places().length === 0 || dotGenes(places()[0]).genes.length === 0;

  function draw() {
    const label = Number(menu.value);
    const { genes, inOrder } = dotGenes(label);
    const show = (table) => {
      const columns = genes.map((gene) => table.columns.find((column) => column.gene === gene)).filter(Boolean);
      const peak = ({ gene, level }) => (state.sought.includes(gene) ? -1 : level.indexOf(Math.max(...level)));
      if (!inOrder) columns.sort((a, b) => peak(a) - peak(b));
      $("dots-plot").replaceChildren(dotPlot(report.labels[label], table, columns));
      update({ dots: { label: report.labels[label].name, genes: columns.map(({ gene }) => gene) } });
    };
    if (session) ask($("dots"), "dots", { label: report.labels[label].name, genes }, show);
    else show(report.dots.find((table) => table.label === label));
  }

  let wasDrawn;
  watch(["drawn", "sought", "annotation"], () => {
    document.body.dataset.drawn = state.drawn;
    for (const kind of ["map", "dots"]) $(`show-${kind}`).ariaPressed = String(state.drawn === kind);
    const kept = wasDrawn === "dots" ? Number(menu.value) : state.named;
    wasDrawn = state.drawn;
    if (state.drawn !== "dots") return;
    offerLabels(menu, places(), places().includes(kept) ? kept : places()[0]);
    draw();
  });
  const sample = pointCount < report.rows ? " The figures are those of the points shown." : "";
  $("dots-caption").textContent =
    `Find a gene in the search box to add it. Click a gene to see it on the map.${sample}`;
  menu.addEventListener("change", draw);
  for (const drawn of ["map", "dots"]) $(`show-${drawn}`).addEventListener("click", () => update({ drawn }));
  $("save-dots").addEventListener("click", () => {
    const text = new XMLSerializer().serializeToString($("dots-plot").firstChild);
    saveFile("dot-plot.svg", new Blob([text], { type: "image/svg+xml" }));
  });
}

/** Its looks are in attributes and not in the page's style, so that it can be saved as it is. */
function dotPlot(label, { groups, counts }, columns) {
  const [LETTER, KEY_WIDTH, KEY_HEIGHT] = [12, 440, 64];
  const context = html("canvas").getContext("2d");
  const family = "system-ui, Helvetica, Arial, sans-serif";
  context.font = `${LETTER}px ${family}`;
  const widest = (texts) => Math.max(0, ...texts.map((text) => context.measureText(text).width));
  const rows = groups.map((name, g) => `${shorten(groupName(label, name), 30)} (${formatCount(counts[g])})`);
  const genes = columns.map(({ gene }) => shorten(gene, 24));
  const [left, top] = [widest(rows) + 12, widest(genes) + 12];
  const step = Math.max(17, Math.min(34, ($("dots-plot").clientWidth - left - 20) / columns.length));
  const [right, bottom] = [left + columns.length * step, top + groups.length * step];
  const [width, height] = [Math.max(right + 2, KEY_WIDTH), bottom + KEY_HEIGHT + 10];
  const root = svg("svg", { width, height, "font-family": family, "font-size": LETTER, fill: INK, role: "img" });
  root.append(svg("title", {}, `Genes by ${label.name}`), svg("rect", { width, height, fill: "#fff" }));

  const ramp = report.geneRamp.match(/#\w+/g);
  const dot = (cx, cy, share, level, ...title) => {
    const fill = ramp[Math.round(level * (ramp.length - 1))];
    return svg(
      "circle",
      { cx, cy, r: 0.46 * step * Math.sqrt(share), fill, stroke: "#0005", "stroke-width": 0.5 },
      ...title,
    );
  };
  rows.forEach((text, g) => {
    const y = top + (g + 0.5) * step;
    root.append(svg("line", { x1: left, x2: right, y1: y, y2: y, stroke: "#eceef1" }));
    root.append(svg("text", { x: left - 6, y: y + 4, "text-anchor": "end" }, text));
  });
  columns.forEach(({ gene, share, mean, level }, j) => {
    const x = left + (j + 0.5) * step;
    const click = () => colorByGene(gene, { drawn: "map" });
    const transform = `translate(${x + 4},${top - 6}) rotate(-90)`;
    const weight = state.sought.includes(gene) ? 700 : 400;
    root.append(
      svg("text", { class: "gene", transform, "font-style": "italic", "font-weight": weight, click }, genes[j]),
    );
    groups.forEach((group, g) => {
      const facts = `${gene} in ${group}: ${formatShare(share[g])} of the cells, mean ${formatNumber(mean[g], 3)}`;
      root.append(dot(x, top + (g + 0.5) * step, share[g], level[g], svg("title", {}, facts)));
    });
  });

  const key = svg("g", { transform: `translate(4,${bottom + 24})`, "font-size": 11 });
  key.append(svg("text", {}, "Cells with the gene"), svg("text", { x: 200 }, "Mean, against the gene's highest"));
  [0.1, 0.25, 0.5, 1].forEach((share, i) => {
    key.append(dot(14 + 42 * i, 20, share, 0));
    key.append(svg("text", { x: 14 + 42 * i, y: 47, "text-anchor": "middle" }, formatShare(share)));
  });
  ramp.forEach((fill, i) => key.append(svg("rect", { x: 200 + i, y: 14, width: 1.5, height: 12, fill })));
  key.append(svg("text", { x: 200, y: 47 }, "low"));
  key.append(svg("text", { x: 200 + ramp.length, y: 47, "text-anchor": "end" }, "highest"));
  root.append(key);
  return root;
}
