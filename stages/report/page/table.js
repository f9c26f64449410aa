"use strict";
// The sortable table of scores.

function setUpTable() {
  const columns = [
    ["knn", "KNN", "The share of each point's nearest neighbours that the map keeps"],
    ["mid", "MID", "The share of each point's nearest twentieth of all points that the map keeps"],
    ["cpd", "CPD", "The rank correlation of pairwise distances"],
    ["density", "Density", "How well the room that a region takes follows its spread in the data"],
    ["false_gaps", "False gaps", "Gaps in the map that many true neighbours lie across; 0 is best"],
    ["torn", "Torn", "The share of the points that false gaps cut off; 0 is best"],
    ["trustworthiness", "Trust\u00adworthiness", "Falls when a map's neighbours are far apart in the data"],
    ["triplets", "Triplets", "How often the nearer of two random points is still the nearer"],
    [
      "batch_mixing",
      "Batch mixing",
      "The share of a point's neighbours on the map that are of another batch, over that by chance",
    ],
    ["label_agreement", "Label agreement", "The share of a point's neighbours on the map that have its label"],
    ["class_neighbors", "Class neighbours", "The share of each class mean's nearest class means that the map keeps"],
    ["seen", "Seen", "How well the groups that show without colours match the label"],
  ].filter(([key]) => report.maps.some(({ scores }) => key in scores));
  /** The scores that are best at 0, with how each is written. */
  const FAULTS = { false_gaps: String, torn: (share) => formatShare(share, 1) };
  let sort = { key: "map", descending: false };

  function heading(key, title, help) {
    const click = () => {
      sort = { key, descending: sort.key === key ? !sort.descending : key !== "map" && !FAULTS[key] };
      draw();
      $(`sort-${key}`).focus();
    };
    const order = sort.key !== key ? "none" : sort.descending ? "descending" : "ascending";
    return html("th", { "aria-sort": order }, html("button", { id: `sort-${key}`, title: help, click }, title));
  }

  function row(map) {
    const cells = columns.map(([key]) => {
      const sign = FAULTS[key] ? -1 : 1;
      const top = report.maps.every(({ scores }) => !(sign * scores[key] > sign * map.scores[key]));
      return html("td", { class: top ? "top" : "" }, (FAULTS[key] ?? formatScore)(map.scores[key]));
    });
    const name = html("td", {}, ...mapTitle(map), bestMark(map, " ★"));
    return html("tr", { "aria-current": map === state.map, click: () => update({ map }) }, name, ...cells);
  }

  function draw() {
    const value = (map) => (sort.key === "map" ? report.maps.indexOf(map) : (map.scores[sort.key] ?? -2));
    const maps = [...report.maps].sort((a, b) => (value(a) - value(b)) * (sort.descending ? -1 : 1));
    const headings = [heading("map", "Map", "The order of the sweep"), ...columns.map((column) => heading(...column))];
    $("scores").replaceChildren(html("thead", {}, html("tr", {}, ...headings)), html("tbody", {}, ...maps.map(row)));
  }

  watch(["map"], draw);
  $("method").textContent = report.method;
}
