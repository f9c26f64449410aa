"use strict";
// Each cluster's markers. A click on one colours the map by it.

function setUpMarkers() {
  const panel = $("markers");
  const places = new Map(report.genes.map(({ name }, i) => [name, String(report.labels.length + i)]));
  panel.hidden = report.markers.length === 0;
  if (panel.hidden) return;

  function geneButton(name, title) {
    const button = html("button", { class: "gene", title, click: () => colorBy(places.get(name)) }, name);
    button.disabled = !places.has(name);
    return button;
  }

  function groupRow(label, { name, genes }) {
    const entry = label.entries?.find((entry) => entry.name === name);
    const click = (event) => selectCategory(label, name, event.ctrlKey || event.metaKey);
    const head = html("button", { class: "group", title: `Select ${name}`, click }, swatch(label.palette[entry?.code]), html("span", { class: "name" }, name || "(empty)"));
    const buttons = (genes ?? []).map((gene) => geneButton(gene.name, describeMarker(gene, name)));
    return html("div", { class: "row" }, head, html("div", {}, ...(buttons.length ? buttons : ["No gene is higher here."])));
  }

  let shown;
  watch(["color"], () => {
    const list = report.markers.find(({ label }) => String(label) === state.color) ?? shown ?? report.markers[0];
    if (list !== shown) {
      shown = list;
      const label = report.labels[list.label];
      const back = html("button", { title: `Colour by ${label.name}`, click: () => colorBy(String(list.label)) }, label.name);
      $("marker-title").replaceChildren("Markers of ", back);
      $("marker-rows").replaceChildren(...(list.groups ?? []).map((group) => groupRow(label, group)));
      $("marker-rows").classList.toggle("long-names", (list.groups ?? []).some(({ name }) => name.length > 4));
    }
    const gene = report.genes[state.color - report.labels.length];
    for (const button of panel.querySelectorAll(".gene")) button.ariaPressed = String(button.textContent === gene?.name);
    const facts = (list.groups ?? []).flatMap(({ name, genes }) =>
      (genes ?? []).filter((marker) => marker.name === gene?.name).map((marker) => describeMarker(marker, name)));
    $("marker-facts").textContent = facts[0] ?? "Best first. Click a gene to colour by it.";
  });
}

function describeMarker({ name, fold, shareIn, shareOut }, group) {
  const change = fold === null ? "" : `; log2 fold change ${fold.toFixed(1)}`;
  return `${name} is in ${formatShare(shareIn)} of the cells of ${group}, and ${formatShare(shareOut)} of the rest${change}.`;
}
