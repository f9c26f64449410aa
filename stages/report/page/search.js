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
    update({ drawn: "map", found: i });
  };
  const genes = report.features ?? names(report.genes);
  const chooseGene = (i) => colorByGene(genes[i], { sought: [...new Set([...state.sought, genes[i]])] });
  return [
    { kind: "label", texts: names(report.labels), choose: (i) => colorBy(String(i)) },
    { kind: "gene", texts: genes, choose: chooseGene },
    { kind: "gene id", texts: report.featureIDs ?? [], choose: chooseGene },
    ...categories,
    { kind: report.idName, texts: report.ids, choose: choosePoint },
  ].map((group) => ({ ...group, lower: group.texts.map((text) => text.toLowerCase()) }));
}

/** Returns the best matches: the very text, the same in another case, those that start so, and those that hold it. */
function search(groups, query, most) {
  const wanted = query.toLowerCase();
  const ranks = [[], [], [], []];
  for (const { kind, texts, lower, choose } of groups) {
    lower.forEach((text, i) => {
      const at = text.indexOf(wanted);
      if (at < 0) return;
      // Some files tell the genes of one name apart by adding their ids.
      const whole = at === 0 && /^(_ens[a-z]*g\d+)?$/.test(text.slice(wanted.length));
      const rank = ranks[whole ? Number(texts[i] !== query) : at === 0 ? 2 : 3];
      if (rank.length < most) rank.push({ text: texts[i], kind, whole, choose: () => choose(i) });
    });
  }
  return ranks.flat().slice(0, most);
}

function absence(query, similar) {
  const more = similar > 0 ? " Similar:" : "";
  if (session) return `Nothing in the data has the name “${query}”.${more}`;
  const genes = report.allGenes
    ? ""
    : " Of the genes, it has only the markers and those named with --color; gtsne explore has all.";
  const ids = pointCount < report.rows ? " Of the ids, it has only those of the points shown." : "";
  return `“${query}” is not in this page.${genes}${ids}${more}`;
}

function setUpSearch() {
  const MOST = 12;
  const [box, list] = [$("search"), $("matches")];
  let groups;
  let matches = [];
  /** The match that Enter takes. Unasked, that is only ever a whole one: CCL2 must not give CCL22. */
  let active = -1;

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
      html(
        "li",
        { id: `match-${i}`, role: "option", "aria-selected": i === active, click: () => choose(i) },
        html("span", { class: "name" }, text),
        html("span", { class: "count" }, kind),
      ),
    );
    const note = matches[0]?.whole ? [] : [html("li", { class: "caption" }, absence(box.value.trim(), matches.length))];
    list.replaceChildren(...note, ...options);
    list.hidden = false;
    box.ariaExpanded = "true";
    box.setAttribute("aria-activedescendant", `match-${active}`);
  }

  function find() {
    const query = box.value.trim();
    matches = query ? search((groups ??= searchable()), query, MOST) : [];
    active = matches[0]?.whole ? 0 : -1;
    if (query) draw();
    else close();
  }

  watch(["annotation"], () => (groups = null));
  box.addEventListener("input", find);
  box.addEventListener("focus", find);
  box.addEventListener("blur", close);
  // Or the box would lose the focus, and the list close, before the click.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  box.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") close();
    if (event.key === "Enter" && active >= 0) choose(active);
    if (!step || matches.length === 0) return;
    event.preventDefault();
    active = (Math.max(active, step < 0 ? 0 : -1) + step + matches.length) % matches.length;
    draw();
  });
}
