"use strict";
// The search for a gene, a label, one of its categories, or an id.

/** Returns the kinds of thing that can be found, each with its texts and what choosing the i-th does. */
function searchable() {
  const names = (items) => (items ?? []).map(({ name }) => name);
  const categories = report.labels.map((label, place) => {
    const texts = label.texts ? [...new Set(label.texts)] : names(label.entries);
    const choose = (i) => {
      colorBy(String(place));
      selectCategory(label, texts[i]);
    };
    return { kind: label.name, texts, choose };
  });
  const choosePoint = (i) => {
    select((other) => other === i);
    update({ found: i });
  };
  return [
    { kind: "label", texts: names(report.labels), choose: (i) => colorBy(String(i)) },
    { kind: "gene", texts: names(report.genes), choose: (i) => colorBy(String(report.labels.length + i)) },
    ...categories,
    { kind: report.idName, texts: report.ids, choose: choosePoint },
  ].map((group) => ({ ...group, lower: group.texts.map((text) => text.toLowerCase()) }));
}

/** Returns the best matches in any case: whole ones, then those at the start, then those within. */
function search(groups, query, most) {
  const wanted = query.toLowerCase();
  const ranks = [[], [], []];
  for (const { kind, texts, lower, choose } of groups) {
    lower.forEach((text, i) => {
      const at = text.indexOf(wanted);
      const rank = ranks[at > 0 ? 2 : text.length > wanted.length ? 1 : 0];
      if (at >= 0 && rank.length < most) rank.push({ text: texts[i], kind, choose: () => choose(i) });
    });
  }
  return ranks.flat().slice(0, most);
}

function setUpSearch() {
  const MOST = 12;
  const [box, list] = [$("search"), $("matches")];
  let groups;
  let matches = [];
  let active = 0;

  function close() {
    list.hidden = true;
    box.ariaExpanded = "false";
  }

  function choose(i) {
    matches[i].choose();
    close();
    box.select();
  }

  function draw() {
    const options = matches.map(({ text, kind }, i) =>
      html("li", { id: `match-${i}`, role: "option", "aria-selected": i === active, click: () => choose(i) },
        html("span", { class: "name" }, text), html("span", { class: "count" }, kind)));
    const sample = pointCount < report.rows ? " Of the ids, it has only those of the points shown." : "";
    const none = `Nothing matches. Of the genes, the page has only the markers and those named with --color.${sample}`;
    list.replaceChildren(...(options.length ? options : [html("li", { class: "caption" }, none)]));
    list.hidden = false;
    box.ariaExpanded = "true";
    box.setAttribute("aria-activedescendant", `match-${active}`);
  }

  function find() {
    const query = box.value.trim();
    [matches, active] = [query ? search((groups ??= searchable()), query, MOST) : [], 0];
    if (query) draw();
    else close();
  }

  box.addEventListener("input", find);
  box.addEventListener("focus", find);
  box.addEventListener("blur", close);
  // Or the box would lose the focus, and the list close, before the click.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  box.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (matches.length === 0) return;
    if (event.key === "Enter") choose(active);
    if (!step) return;
    event.preventDefault();
    active = (active + step + matches.length) % matches.length;
    draw();
  });
}
