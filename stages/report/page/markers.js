"use strict";
// Each cluster's markers. A click on one colours the map by it.

function geneButton(name, title, chosen = () => {}) {
  const click = () => {
    chosen();
    colorByGene(name, { drawn: "map" });
  };
  const button = html("button", { class: "gene", title, click }, name);
  button.disabled = !canShowGene(name);
  return button;
}

function setUpMarkers() {
  if (report.markers.length === 0) return;
  let shown;
  /** The group in whose row a gene was clicked last. Two groups can share a marker. */
  let clicked;

  function groupRow(label, { name, genes }) {
    const entry = label.entries?.find((entry) => entry.name === name);
    const click = (event) => selectCategory(label, name, adds(event));
    const text = html("span", { class: "name" }, name || "(empty)");
    const select = html(
      "button",
      { class: "group", title: `Select ${name}`, click },
      swatch(label.palette[entry?.code]),
      text,
    );
    const head = html("div", { class: "head" }, select, session ? clusterNameBox(label, name) : "");
    const buttons = (genes ?? []).map((gene) =>
      geneButton(gene.name, describeMarker(gene, name), () => (clicked = name)),
    );
    return html(
      "div",
      { class: "row" },
      head,
      html("div", {}, ...(buttons.length ? buttons : ["No gene is higher here."])),
    );
  }

  watch(["color"], () => {
    const list = report.markers.find(({ label }) => String(label) === state.color) ?? shown ?? report.markers[0];
    const groups = list.groups ?? [];
    if (list !== shown) {
      shown = list;
      const label = report.labels[list.label];
      const back = html(
        "button",
        { title: `Colour by ${label.name}`, click: () => colorBy(String(list.label)) },
        label.name,
      );
      const click = () => colorBy(String(annotationPlace));
      const given = session ? html("button", { id: "show-given", click }, "Colour by your names") : "";
      $("marker-title").replaceChildren(html("span", {}, "Markers of ", back), given);
      $("marker-rows").replaceChildren(...groups.map((group) => groupRow(label, group)));
      $("marker-rows").classList.toggle("long-names", Boolean(session) || groups.some(({ name }) => name.length > 4));
    }
    $("marker-rows").classList.toggle("uncoloured", String(list.label) !== state.color);
    const gene = state.color >= report.labels.length ? colorings[state.color].name : null;
    for (const button of $("side").querySelectorAll(".gene")) button.ariaPressed = String(button.textContent === gene);
    const marking = groups.filter(({ genes }) => genes?.some(({ name }) => name === gene));
    const own = marking.filter(({ name }) => name === clicked);
    const facts = (own.length > 0 ? own : marking).map(({ name, genes }) =>
      describeMarker(
        genes.find((m) => m.name === gene),
        name,
      ),
    );
    const hint = session
      ? "Best first. Click a gene to colour by it, or a number to select a cluster. " +
        "Clustering also cuts up even populations, so believe only borders that have markers."
      : "Best first. Click a gene to colour by it.";
    $("marker-facts").textContent = facts.slice(0, 3).join(" ") || hint;
  });
}

function describeMarker({ name, fold, shareIn, shareOut }, group) {
  const change = fold === null ? "" : `; log2 fold change ${fold.toFixed(1)}`;
  const [inside, outside] = [formatShare(shareIn), formatShare(shareOut)];
  return `${name} is in ${inside} of the cells of ${group}, and ${outside} of the rest${change}.`;
}
