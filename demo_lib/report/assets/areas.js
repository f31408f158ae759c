// The search, the map, the table and one area's card. Users' text only ever becomes text nodes.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
const areas = data.areas.map(([code, name, parent, level, totals, change, counts, people, notes]) =>
  ({code, name, parent, level, totals, change, counts, people, notes, key: fold(name)}));
const byCode = new Map(areas.map((area) => [area.code, area]));
const whole = new Intl.NumberFormat("en").format;
const percent = (value) => (value === null ? "–" : `${value > 0 ? "+" : ""}${value.toFixed(1)}`);
const COLOURS = ["#2166ac", "#92c5de", "#f0f0f0", "#fddbc7", "#ef8a62", "#b2182b"];
const BLUE = "#0072b2", RED = "#d55e00", PAGE = 40;
const state = {rows: PAGE, column: 2, direction: -1};
const shapes = [...document.querySelectorAll("#map path")];

function element(tag, attributes, ...content) {
  const drawn = ["rect", "path", "text", "circle", "title"].includes(tag);
  const node = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...content);
  return node;
}

function whereabouts(area) {
  const parts = [area.level > 1 && areas[area.parent]?.name, area.name !== area.code && area.code];
  return parts.filter(Boolean).join(", ");
}

const fullName = (area) => area.name + (whereabouts(area) ? ` (${whereabouts(area)})` : "");

function chooser(area, ...content) {
  const button = element("button", {}, ...content);
  button.addEventListener("click", () => show(area, true));
  return button;
}

// The areas of every level that have all the words typed: the closest first, then the largest.
function found(query) {
  const words = query.split(/\s+/);
  const rank = (a) => (a.key === query || fold(a.code) === query ? 0 : a.key.startsWith(query) ? 1 : 2);
  const text = (a) => `${a.key} ${fold(a.code)}`;
  const above = (a) => (a.level > 1 && areas[a.parent]?.key) || "";
  return areas
    .filter((a) => words.some((w) => text(a).includes(w)) && words.every((w) => `${text(a)} ${above(a)}`.includes(w)))
    .sort((a, b) => rank(a) - rank(b) || b.totals[0][1] - a.totals[0][1]);
}

function cells(area) {
  const [low, middle, high] = area.totals.at(-1);
  return [area.name, area.totals[0][1], middle, low, high, area.change];
}

function fillTable() {
  const query = fold(byId("search").value);
  const all = query ? found(query) : areas.filter((area) => area.level === +byId("level").value);
  all.sort((a, b) => compare(cells(a)[state.column], cells(b)[state.column], state.direction));
  const shown = all.slice(0, state.rows);
  byId("table").tBodies[0].replaceChildren(...shown.map((area) => element("tr", {},
    element("td", {class: "words"}, chooser(area, area.name), area.notes.length ? "* " : " ", element("small", {}, whereabouts(area))),
    ...cells(area).slice(1, 5).map((value, at) => element("td", at > 1 ? {class: "roomy"} : {}, whole(value))),
    element("td", {}, percent(area.change)))));
  byId("shown").textContent = `${whole(shown.length)} / ${whole(all.length)}`;
  byId("more").hidden = shown.length === all.length;
  byId("marked").hidden = !shown.some((area) => area.notes.length);
}

// The area that a shape stands for at a level: itself, or the one that holds it.
function atLevel(shape, level = +byId("level").value) {
  let area = byCode.get(shape.dataset.area);
  while (area && area.level > level) area = areas[area.parent];
  return area;
}

function paintMap() {
  for (const shape of shapes) {
    const area = atLevel(shape);
    const known = area && area.change !== null;
    shape.style.fill = known ? COLOURS[data.breaks.filter((edge) => area.change >= edge).length] : "";
    shape.replaceChildren(element("title", {}, known ? `${fullName(area)}: ${percent(area.change)}%` : ""));
  }
}

function drawRange(area) {
  const counts = data.counted.map((year, at) => [year, area.counts[at]]).filter(([, n]) => n >= 0);
  const first = Math.min(data.years[0], ...counts.map(([year]) => year)), last = data.years.at(-1);
  const top = Math.max(1, ...area.totals.flat(), ...area.counts);
  const x = (year) => 80 + (300 * (year - first)) / (last - first), y = (n) => 145 - (135 * n) / top;
  const points = (end) => data.years.map((year, at) => `${x(year)} ${y(area.totals[at][end])}`);
  const label = (at, text) => element("text", at, text);
  byId("area-range").ariaLabel = `${data.words.Projection}: ${fullName(area)}`;
  byId("area-range").replaceChildren(
    element("path", {d: `M80 10V145H380`, fill: "none", stroke: "#888"}),
    element("path", {d: `M${[...points(0), ...points(2).reverse()].join("L")}z`, fill: BLUE, opacity: 0.2}),
    element("path", {d: `M${points(1).join("L")}`, fill: "none", stroke: BLUE, "stroke-width": 2}),
    ...counts.map(([year, n]) => element("circle", {cx: x(year), cy: y(n), r: 3}, element("title", {}, `${year}: ${whole(n)}`))),
    ...[0, top].map((n) => label({x: 73, y: y(n) + 4, "text-anchor": "end"}, whole(n))),
    ...[...new Set([first, data.years[0], last])].filter((year) => year === first || x(year) > 112)
      .map((year) => label({x: x(year), y: 161, "text-anchor": "middle"}, year)),
    label({x: 80, y: 182}, `● ${data.words.Counted}`), label({x: 180, y: 182, style: `fill:${BLUE}`}, `— ${data.words.Projection}`));
}

function drawPyramid(area) {
  const picture = byId("area-pyramid"), base = 22 + 15 * data.ages.length;
  picture.toggleAttribute("hidden", !area.people.length);
  if (!area.people.length) return;
  const most = Math.max(1, ...area.people.flat(2)), [before, after] = area.people;
  const x = (sex, n) => 222 + ((sex ? 170 : -170) * n) / most, y = (age) => base - 15 * (age + 1);
  picture.setAttribute("viewBox", `0 0 400 ${base + 42}`);
  picture.ariaLabel = `${data.words["People by sex and age"]}: ${fullName(area)}`;
  picture.replaceChildren(
    ...data.ages.map((text, age) => element("text", {x: 44, y: y(age) + 11, "text-anchor": "end"}, text)),
    ...[0, 1].flatMap((sex) => [
      ...after[sex].map((n, age) => element("rect",
        {x: Math.min(222, x(sex, n)), y: y(age), width: (170 * n) / most, height: 14, fill: sex ? RED : BLUE, opacity: 0.8},
        element("title", {}, `${data.ages[age]}: ${whole(before[sex][age])} → ${whole(n)}`))),
      element("path", {d: `M222 ${base}` + before[sex].map((n, age) => `H${x(sex, n)}V${y(age)}`).join("") + "H222", fill: "none", stroke: "#222"}),
      element("text", {x: x(sex, most / 2), y: 14, "text-anchor": "middle"}, data.words[sex ? "Women" : "Men"]),
      element("text", {x: x(sex, most), y: base + 15, "text-anchor": sex ? "end" : "start"}, whole(most))]),
    element("text", {x: 222, y: base + 15, "text-anchor": "middle"}, 0),
    element("text", {x: 222, y: base + 36, "text-anchor": "middle"}, `□ ${data.years[0]}\u2003■ ${data.years.at(-1)}`));
}

function show(area, scroll) {
  const card = byId("area");
  card.hidden = !area;
  for (const shape of shapes) shape.classList.toggle("chosen", !!area?.level && atLevel(shape, area.level) === area);
  if (!area) return;
  card.querySelector("h3").textContent = fullName(area);
  card.querySelector(".notes").replaceChildren(...area.notes.map((at) => element("p", {class: "warning"}, data.notes[at])));
  card.querySelector("tbody").replaceChildren(...data.years.map((year, at) => element("tr", {},
    element("td", {class: "words"}, year), ...[1, 0, 2].map((end) => element("td", {}, whole(area.totals[at][end]))))));
  drawRange(area);
  drawPyramid(area);
  if (scroll) card.scrollIntoView({block: "nearest"});
}

byId("search").addEventListener("input", (event) => {
  const query = fold(event.target.value), best = query ? found(query).slice(0, 6) : [];
  byId("none").hidden = !query || best.length > 0;
  byId("matches").replaceChildren(...(best.length > 1 ? best.map((area) => chooser(area, fullName(area))) : []));
  state.rows = PAGE;
  show(best[0]);
  fillTable();
});
byId("level").addEventListener("change", () => {
  byId("search").value = "";
  byId("search").dispatchEvent(new Event("input"));
  paintMap();
});
byId("more").addEventListener("click", () => { state.rows *= 4; fillTable(); });
byId("map")?.addEventListener("click", ({target}) => target.dataset.area && show(atLevel(target), true));
addEventListener("beforeprint", () => { state.rows = Math.max(state.rows, 130); fillTable(); });
sortable(byId("table"), (column, direction) => { Object.assign(state, {column, direction}); fillTable(); });

byId("level").append(...Object.entries(data.levels).map(([value, name]) => element("option", {value}, name)));
byId("legend")?.append(...COLOURS.map((colour, at) => {
  const [low, high] = [data.breaks[at - 1], data.breaks[at]];
  const text = low === undefined ? `< ${high}%` : high === undefined ? `≥ ${low}%` : `${low}% … ${high}%`;
  return element("span", {style: `border-color:${colour}`}, text);
}));
fillTable();
paintMap();
