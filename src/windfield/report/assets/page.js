const sections = JSON.parse(document.getElementById("payload").textContent);
const config = {
  responsive: true,
  displaylogo: false,
  modeBarButtonsToRemove: ["lasso2d", "select2d"],
};

// A change is [new value], or an object of changes by key.
function changed(base, change) {
  if (Array.isArray(change)) return change[0];
  const copy = Array.isArray(base) ? [...base] : { ...base };
  for (const key in change) copy[key] = changed(base[key], change[key]);
  return copy;
}

function fill(table, rows) {
  table.replaceChildren();
  rows.forEach((cells, index) => {
    const row = table.insertRow();
    for (const cell of cells)
      row.appendChild(document.createElement(index ? "td" : "th")).textContent = cell;
  });
}

async function draw(key, blocks) {
  for (const [name, block] of Object.entries(blocks)) {
    const element = document.getElementById(`${key}-${name}`);
    element.querySelector("h3").textContent = block.title;
    element.querySelector(".plot")?.setAttribute("aria-label", block.title);
    if (block.table) fill(element.querySelector("table"), block.table);
    // A hidden figure has no size, and is drawn when it is shown.
    if (block.figure && !element.hidden) {
      // Plotly writes into what it is given.
      const { data, layout } = structuredClone(block.figure);
      await Plotly.react(element.querySelector(".plot"), data, layout, config);
      await new Promise((resume) => setTimeout(resume));
    }
  }
}

function showView(key, view) {
  for (const element of document.querySelectorAll(`#${key} [data-view]`)) {
    element.hidden = Number(element.dataset.view) !== view;
    const plot = element.querySelector(".plot");
    if (plot && element.hidden) Plotly.purge(plot);
  }
}

let drawing = Promise.resolve();

function setUp(key) {
  const { blocks, choices } = sections[key];
  drawing = drawing.then(() => draw(key, blocks));
  const place = document.querySelector(`#${key} select.place`);
  const height = document.querySelector(`#${key} select.height`);
  const redraw = () => {
    if (height) showView(key, height.selectedIndex);
    return draw(key, place ? changed(blocks, choices[place.selectedIndex]) : blocks);
  };
  for (const picker of [place, height]) {
    picker?.addEventListener("change", () => {
      drawing = drawing.then(redraw);
    });
  }
}

function setUpAll(keys, element) {
  for (const key of keys) setUp(key);
  drawing.then(() => {
    element.dataset.ready = "true";
  });
}

// The appendix is drawn when it is first opened, which a link to one of its sections does too.
const appendix = document.getElementById("appendix");
const isInAppendix = (key) => appendix?.contains(document.getElementById(key));
const keys = Object.keys(sections);
setUpAll(
  keys.filter((key) => !isInAppendix(key)),
  document.body,
);
appendix?.addEventListener("toggle", () => setUpAll(keys.filter(isInAppendix), appendix), {
  once: true,
});
if (isInAppendix(location.hash.slice(1))) appendix.open = true;

// Figures keep their size on screen unless they are laid out again for the paper.
matchMedia("print").addEventListener("change", () => {
  for (const plot of document.querySelectorAll("figure:not([hidden]) .js-plotly-plot")) {
    Plotly.relayout(plot, { width: null, height: null, autosize: true });
  }
});
