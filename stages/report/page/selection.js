"use strict";
// The selected points: their number, their ids and their make-up, in a panel that shares its place with the markers.

const HOW_TO_SELECT = "Shift-drag on the map or click the legend to select.";

const describeSelection = ({ selected, selectedAs }) =>
  some(countOf(selected), noun) + (selectedAs && `: ${shorten(selectedAs, 60)}`);

function setUpSelection() {
  watch(["selected"], () => {
    $("download").disabled = $("clear").disabled = !state.selected;
    $("selection").textContent = state.selected
      ? `${formatCount(countOf(state.selected))} of ${some(pointCount, noun)} selected. Hold Ctrl or ⌘ to add more.`
      : `Scroll to zoom. ${HOW_TO_SELECT}`;
    $("chosen-title").textContent = state.selected ? describeSelection(state) : "";
    $("chosen-hint").textContent = state.selected ? "" : HOW_TO_SELECT;
  });
  $("download").addEventListener("click", () => {
    const chosen = positions.map((_, i) => i).filter((i) => state.selected[i]);
    const ids = Array.from(
      chosen.sort((a, b) => positions[a] - positions[b]),
      (i) => [report.ids[i]],
    );
    saveTable("selection.csv", [[report.idName], ...ids]);
  });
  const clear = () => update({ selected: null, held: null });
  $("clear").addEventListener("click", clear);
  // In a box or a menu, Esc is theirs.
  addEventListener("keydown", (event) => event.key === "Escape" && !event.target.closest("input, select") && clear());
  setUpTabs();
  setUpMakeUp();
}

function setUpTabs() {
  const marked = report.markers.length > 0;
  const open = (selection) => {
    $("markers").hidden = selection;
    $("chosen").hidden = !selection;
    $("tab-clusters").ariaPressed = String(!selection);
    $("tab-selection").ariaPressed = String(selection);
  };
  $("tabs").hidden = !marked;
  $("tab-clusters").addEventListener("click", () => open(false));
  $("tab-selection").addEventListener("click", () => open(true));
  watch(["selected", "held"], () => {
    const selecting = Boolean(state.selected || state.held);
    // Beside a gallery, there is no room for the panel to come and go.
    const fits = report.maps.length === 2 && (session || report.labels.some((_, i) => hasCategories(i)));
    $("side").hidden = !marked && !(selecting && fits);
    open(selecting);
  });
}

function setUpMakeUp() {
  const MOST_ROWS = 100;
  const menu = $("make-up-label");
  const places = [...report.labels.keys()].filter(hasCategories);
  const named = (pattern) => places.find((i) => pattern.test(report.labels[i].name));
  offerLabels(menu, places, named(/condition|treat|stim/i) ?? named(/sample|batch|donor/i) ?? places[0]);

  function draw() {
    const { selected, selectedAs } = state;
    $("make-up").hidden = !selected || places.length === 0;
    if ($("make-up").hidden) return;
    const label = report.labels[menu.value];
    const [total, all] = [countOf(selected), tally(label, () => true)];
    const counts = [...tally(label, (i) => selected[i])].sort((a, b) => b[1] - a[1] || a[0].localeCompare(b[0]));
    const rows = counts.slice(0, MOST_ROWS).map(([name, count]) => {
      const inside = inCategory(label, name);
      const words = `${selectedAs || "the selection"}, ${categoryWords(label, name)}`;
      const click = () => select((i) => selected[i] && inside(i), false, words);
      const shade = label.palette[label.entries.find((entry) => entry.name === name)?.code];
      const text = html("span", { class: "name" }, name || "(empty)");
      const button = html(
        "button",
        { class: "group", title: "Keep only these in the selection", click },
        swatch(shade),
        text,
      );
      const bar = `background: linear-gradient(to left, var(--tint) ${(100 * count) / total}%, #fff 0)`;
      const share = html("td", { style: bar }, formatShare(count / total, 1));
      const figures = [
        html("td", {}, formatCount(count)),
        share,
        html("td", {}, formatShare(count / all.get(name), 1)),
      ];
      return html("tr", {}, html("td", {}, button), ...figures);
    });
    const more = counts.length - rows.length;
    if (more > 0) rows.push(html("tr", {}, html("td", { class: "caption" }, `and ${formatCount(more)} more`)));
    const head = tableHead([
      ["", ""],
      [`${noun}s`, ""],
      ["of selection", `The share of the selected ${noun}s that are in this group`],
      ["of group", `The share of this group's ${noun}s on the map that are selected`],
    ]);
    $("make-up-table").replaceChildren(head, html("tbody", {}, ...rows));
  }
  menu.addEventListener("change", draw);
  watch(["selected", "annotation"], draw);
  const matchColors = () => $("make-up").classList.toggle("uncoloured", menu.value !== state.color);
  menu.addEventListener("change", matchColors);
  watch(["color"], matchColors);
}

const tableHead = (titles) =>
  html("thead", {}, html("tr", {}, ...titles.map(([text, title]) => html("th", { title }, text))));
