// What stands beside the map. All text goes in as text, and never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export const link = (text, onclick, ariaLabel = null) =>
  element("button", { type: "button", className: "link", onclick, ariaLabel }, text);

export function fixed(value, decimals) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return value === null ? "–" : value.toLocaleString("en", digits);
}

export const energyText = (mwh) => fixed(mwh, mwh >= 100 ? 0 : 1);

export function fillTable(table, headings, rows) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const body = rows.map((cells) => row("td", cells));
  table.replaceChildren(...(rows.length ? [row("th", headings), ...body] : []));
}

const fact = ({ title, value, unit, detail }) =>
  element(
    "div",
    {},
    element("dt", {}, title),
    element("dd", {}, element("b", {}, value), ` ${unit}`),
    element("dd", { className: "detail" }, detail),
  );

function drawFigures(figures) {
  const holder = byId("figures");
  // Plotly keeps listeners for each plot until it is purged.
  for (const plot of holder.querySelectorAll(".js-plotly-plot")) Plotly.purge(plot);
  holder.replaceChildren();
  for (const { title, reading, figure } of figures) {
    const plot = element("div", {
      className: "plot",
      role: "img",
      ariaLabel: title,
      hidden: !figure,
    });
    holder.append(
      element("figure", {}, element("h3", {}, title), plot, element("figcaption", {}, reading)),
    );
    const config = { responsive: true, displayModeBar: false };
    // The numbers are painted first.
    if (figure)
      setTimeout(
        () => plot.isConnected && Plotly.newPlot(plot, figure.data, figure.layout, config),
      );
  }
}

export function showWarnings(id, warnings = []) {
  byId(id).replaceChildren(...warnings.map((text) => element("li", {}, text)));
}

// `stationLink` makes the link to one of the nearest stations.
export function showPanel(panel, stationLink) {
  const { facts = [], meaning = [], warnings = [], remarks = [] } = panel;
  const { figures = [], nearest = [], notes = [] } = panel;
  const each = (tag, texts) => texts.map((text) => element(tag, {}, text));
  byId("facts").replaceChildren(...facts.map(fact));
  byId("meaning").replaceChildren(...each("p", meaning));
  showWarnings("warnings", warnings);
  byId("remarks").replaceChildren(...each("p", remarks));
  byId("nearest").replaceChildren(
    ...each("h3", nearest.length ? ["Nearest stations"] : []),
    ...nearest.map(stationLink),
  );
  byId("notes").hidden = !notes.length;
  byId("notes").lastElementChild.replaceChildren(...each("li", notes));
  drawFigures(figures);
}

export function showLegend(look, hub, range) {
  byId("legend-title").textContent = `${look.title} at ${hub} m (${look.unit})`;
  const stops = look.colours.map((colour) => `rgb(${colour})`);
  byId("ramp").style.background = range ? `linear-gradient(to right, ${stops})` : "none";
  const [low, high] = range ?? [];
  const values = range ? [low, (low + high) / 2, high] : [];
  // A close view spans little, and needs more digits.
  const decimals = Math.max(
    look.decimals,
    Math.min(Math.ceil(-Math.log10((look.factor * (high - low)) / 4)), 3),
  );
  const tick = (value, index) =>
    element("span", {}, ["≤ ", "", "≥ "][index], fixed(look.factor * value, decimals));
  byId("ticks").replaceChildren(...values.map(tick));
}
