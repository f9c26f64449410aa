"use strict";
// The search for a gene, a label, one of its categories, or an id.

/** Yields all that can be found, each as its text, its kind, and what choosing it does. Ids come last, as the most. */
function* searchable() {
  for (const [i, coloring] of colorings.entries()) {
    yield [coloring.name, i < report.labels.length ? "label" : "gene", () => colorBy(String(i))];
  }
  for (const [i, label] of report.labels.entries()) {
    label.categories ??= label.texts ? new Set(label.texts) : (label.entries ?? []).map(({ name }) => name);
    for (const name of label.categories) {
      yield [name, label.name, () => {
        colorBy(String(i));
        selectCategory(label, name);
      }];
    }
  }
  for (const [i, id] of report.ids.entries()) {
    yield [id, report.idName, () => {
      select((other) => other === i);
      update({ found: i });
    }];
  }
}

/** Returns the best matches in any case: whole ones, then those at the start, then those within. */
function search(query, most) {
  const wanted = query.toLowerCase();
  const ranks = [[], [], []];
  for (const item of searchable()) {
    const at = item[0].toLowerCase().indexOf(wanted);
    const rank = ranks[at > 0 ? 2 : item[0].length > wanted.length ? 1 : 0];
    if (at >= 0 && rank.length < most) rank.push(item);
  }
  return ranks.flat().slice(0, most);
}

function setUpSearch() {
  const MOST = 12;
  const [box, list] = [$("search"), $("matches")];
  let matches = [];
  let active = 0;

  function close() {
    list.hidden = true;
    box.ariaExpanded = "false";
  }

  function choose(i) {
    matches[i][2]();
    close();
    box.select();
  }

  function draw() {
    const options = matches.map(([text, kind], i) =>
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
    [matches, active] = [query ? search(query, MOST) : [], 0];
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
