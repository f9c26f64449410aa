"use strict";
// The markers of a selection, against the rest or against a second selection.

function setUpCompare() {
  const ask = newestOnly();
  $("hold").addEventListener("click", () => {
    update({ held: { selected: state.selected, selectedAs: state.selectedAs }, selected: null });
  });
  $("release").addEventListener("click", () => update({ held: null }));

  watch(["selected", "held"], () => {
    const { selected, held } = state;
    $("actions").hidden = !selected;
    $("held").hidden = !held;
    if (held) {
      const first = describeSelection(held);
      $("held-text").textContent = selected
        ? `Compared with ${first}.`
        : `Now select the cells to compare with ${first}.`;
    }
    $("tested").replaceChildren();
    if (!selected) return ask();
    const [one, other] = held ? [held, state] : [state];
    const cells = packCells((i) => one.selected[i]);
    const against = other && packCells((i) => other.selected[i]);
    const titles = held
      ? [
          `Higher in ${held.selectedAs || "the first selection"}`,
          `Higher in ${state.selectedAs || "the second selection"}`,
        ]
      : ["Markers, against the rest of this map"];
    $("tested").append(html("p", { class: "caption" }, "Testing every gene…"));
    ask($("tested"), "markers", { cells, against }, (answer) => showTested(answer, titles));
  });
}

function showTested({ higher, lower, shared, refusal }, titles) {
  const note = (text) => html("p", { class: "caption" }, text);
  if (refusal) return $("tested").replaceChildren(note(refusal));
  const tables = titles.flatMap((title, i) => markerTable(title, [higher, lower][i] ?? []));
  const overlap = shared > 0 ? note(`Left out: ${some(shared, "cell")} that both selections hold.`) : "";
  const caveat = note("These are leads. Cells of one sample are not replicates, so test conditions with --pseudobulk.");
  $("tested").replaceChildren(overlap, ...tables, caveat);
}

function markerTable(title, genes) {
  if (genes.length === 0) return [html("h3", {}, title), html("p", { class: "caption" }, "No gene is higher here.")];
  const head = tableHead([
    ["gene", "Click one to colour by it"],
    ["AUC", "How well the gene tells these cells from the others: 0.5 is chance, and 1 is perfect"],
    ["log2 fold", "The log2 fold change of the mean"],
    ["in these", "The share of these cells that have the gene"],
    ["in others", "The share of the other cells that have the gene"],
  ]);
  const rows = genes.map(({ name, auc, fold, shareIn, shareOut }) => {
    const figures = [auc.toFixed(2), fold?.toFixed(1) ?? "–", formatShare(shareIn), formatShare(shareOut)];
    return html("tr", {}, html("td", {}, geneButton(name, name)), ...figures.map((text) => html("td", {}, text)));
  });
  const click = () => {
    const lines = genes.map(({ name, auc, fold, shareIn, shareOut }) => [name, auc, fold ?? "NaN", shareIn, shareOut]);
    saveTable("markers.csv", [["gene", "auc", "log2_fold_change", "share_in", "share_out"], ...lines]);
  };
  const heading = html(
    "h3",
    { class: "bar" },
    html("span", {}, title),
    html("button", { class: "download", click }, "Download"),
  );
  return [heading, html("div", { class: "scroll" }, html("table", {}, head, html("tbody", {}, ...rows)))];
}
