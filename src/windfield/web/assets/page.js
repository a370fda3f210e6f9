// Ties the controls, the map and the panel to one state.
import { COSTS, readAddress, writeAddress } from "./address.js";
import { WindMap } from "./map.js";
import { linesOf, listObstacles, ObstacleDrawing } from "./obstacles.js";
import {
  byId,
  element,
  energyText,
  fillTable,
  fixed,
  link,
  showLegend,
  showPanel,
  showWarnings,
} from "./panel.js";
import { Asker, request } from "./server.js";

const MAP_REST_MS = 200;
const YIELD_HEADINGS = ["Place", "Wind, m/s", "P50, MWh a year", "P90, MWh a year"];

const study = await (await request("study")).json();
const askers = {
  answer: new Asker(byId("answer-status"), byId("answer"), byId("details")),
  pins: new Asker(byId("pins-status"), byId("pinned")),
  layout: new Asker(byId("layout-status"), byId("layout")),
  best: new Asker(byId("best-status"), byId("suggest")),
  map: new Asker(byId("map-status"), byId("legend")),
  download: new Asker(byId("download-status")),
};
const drawing = new ObstacleDrawing((obstacle) => setObstacles([...state.obstacles, obstacle]));
let state;
let map = null;
let drawn = null;
let suggested = [];
let farmTurbines = [];
let isHubTyped = false;
let answeredPlace = null;
let mapTimer;

const mapQuery = (...pairs) => [...pairs, ["turbine", state.turbine], ["hub_height", state.hub]];
const query = (...pairs) => [
  ...mapQuery(...pairs),
  ...state.obstacles.map((obstacle) => ["obstacle", obstacle]),
  ...COSTS.filter((name) => state[name]).map((name) => [name, state[name]]),
];
const pinQuery = () => query(...state.pins.map((at) => ["at", at]));
const spaced = (at) => at.replaceAll(",", ", ");
const numbersOf = (at) => at.split(",").map(Number);
const letter = (index) => String.fromCharCode(65 + index);
const stationOf = (code) => study.stations.find(({ station }) => station === code);
const stationName = ({ station, name }) => (name === station ? name : `${name} (${station})`);
const yieldCells = (site) => [
  fixed(site.hub_speed, 2),
  energyText(site.p50_mwh),
  energyText(site.p90_mwh),
];

const percent = (share, decimals) => `${fixed(100 * share, decimals)}%`;

function change(changes, step = false) {
  Object.assign(state, changes);
  writeAddress(state, step);
}

function showMarkers() {
  const marker = (kind, at, text) => {
    const [latitude, longitude] = numbersOf(at);
    const node = element(
      "div",
      { className: `marker ${kind}`, onclick: () => choose({ at }), title: spaced(at) },
      text,
    );
    return { latitude, longitude, node };
  };
  const station = stationOf(state.station);
  const chosen = station ? `${station.latitude},${station.longitude}` : state.at;
  map?.setMarkers([
    ...farmTurbines.map((at) => marker("turbine", at, "")),
    ...suggested.map((at, index) => marker("suggested", at, letter(index))),
    ...state.pins.map((at, index) => marker("pinned", at, index + 1)),
    ...(chosen ? [marker("chosen", chosen, "")] : []),
  ]);
}

function stationLink({ station, km }) {
  return link(`${stationName(stationOf(station))}, ${km.toFixed(0)} km`, () => choose({ station }));
}

function showPinButton() {
  const isFull = state.pins.length >= study.most_sites;
  const button = byId("pin");
  const isPinned = state.pins.some((pin) => numbersOf(pin).join() === numbersOf(state.at).join());
  button.hidden = !state.at || state.at !== answeredPlace || isPinned;
  button.disabled = isFull;
  button.textContent = isFull ? "Unpin a place to make room" : "Pin to compare";
}

function showPlace() {
  const station = stationOf(state.station);
  const title = station ? stationName(station) : spaced(state.at);
  byId("title").textContent = title || "Click anywhere on the map";
  showPinButton();
  showMarkers();
}

function showAnswer() {
  showPlace();
  if (!state.at && !state.station) {
    askers.answer.cancel();
    return showPanel({}, stationLink);
  }
  const asked = state.station
    ? ["station", query(["station", state.station])]
    : ["site", query(["at", state.at], ["panel", 1])];
  askers.answer.ask(...asked, (answer) => {
    showPanel(answer?.panel ?? {}, stationLink);
    const place = stationOf(state.station) ?? answer?.sites[0];
    if (place) map?.reveal(place.latitude, place.longitude);
    // However it was typed, the place is shown and pinned as the server understood it.
    answeredPlace = answer?.panel?.place ?? null;
    if (answeredPlace) change({ at: answeredPlace });
    showPlace();
  });
}

function choose({ at = "", station = "" }, typed = spaced(at)) {
  change({ at, station }, true);
  byId("station").value = station;
  byId("at").value = typed;
  showAnswer();
  byId("answer").scrollIntoView({ block: "nearest" });
}

function setPins(pins) {
  change({ pins }, true);
  askers.download.cancel();
  showPins();
  showPlace();
}

function showPins() {
  byId("pinned").hidden = !state.pins.length;
  if (!state.pins.length) return askers.pins.cancel();
  const asked = state.farm ? ["farm", pinQuery()] : ["site", [...pinQuery(), ["panel", 1]]];
  askers.pins.ask(...asked, (answer) => {
    const rows = state.pins.map((at, index) => {
      const site = answer?.sites[index];
      const share = state.farm ? percent(site?.wake_loss, 1) : percent(site?.probability_best, 0);
      const figures = site ? [...yieldCells(site), share] : ["", "", "", ""];
      const remove = link(
        "×",
        () => setPins(state.pins.filter((pin) => pin !== at)),
        `Unpin place ${index + 1}`,
      );
      return [link(`${index + 1}: ${spaced(at)}`, () => choose({ at })), ...figures, remove];
    });
    const last = state.farm ? "Wake loss" : "Chance of being best";
    fillTable(byId("pins"), [...YIELD_HEADINGS, last, ""], rows);
    byId("pins-total").textContent = answer?.panel.total ?? "";
    showWarnings("pins-warnings", answer?.panel.warnings);
  });
}

function showLayout() {
  byId("layout").hidden = !study.has_layout;
  if (!study.has_layout) return;
  askers.layout.ask(
    "farm",
    query(),
    (answer) => {
      const sites = answer?.sites ?? [];
      const rows = sites.map((site) => [
        site.site,
        ...yieldCells(site),
        percent(site.wake_loss, 1),
      ]);
      fillTable(byId("turbines"), [...YIELD_HEADINGS, "Wake loss"], rows);
      byId("layout-total").textContent = answer?.panel.total ?? "";
      showWarnings("layout-warnings", answer?.panel.warnings);
      farmTurbines = sites.map(({ latitude, longitude }) => `${latitude},${longitude}`);
      showMarkers();
    },
    "Working out the wakes…",
  );
}

function setObstacles(obstacles) {
  change({ obstacles }, true);
  showFigures();
}

function showSuggestions({ sites = [], warnings, limits = [] }) {
  suggested = sites.map(({ latitude, longitude }) => `${latitude},${longitude}`);
  const row = (at, index) => [
    link(`${letter(index)}: ${spaced(at)}`, () => choose({ at })),
    ...yieldCells(sites[index]),
  ];
  fillTable(byId("best"), YIELD_HEADINGS, suggested.map(row));
  showWarnings("best-warnings", warnings);
  byId("best-limits").textContent = limits.join(" ");
  showMarkers();
}

function suggest() {
  const box = map?.box ?? study.region;
  const asked = query(
    ["box", box],
    ["apart", byId("apart").value],
    ["slope", byId("slope").value],
    ["elevation", byId("elevation").value],
    ["water", Number(byId("water").checked)],
  );
  const show = (answer) => {
    showSuggestions(answer ?? {});
    if (answer && !answer.sites.length)
      byId("best-status").textContent = "No such place is in view.";
  };
  askers.best.ask("best", asked, show, "Searching…");
}

function drawMap() {
  map?.draw(drawn, state.layer);
  showLegend(
    study.layers[state.layer],
    drawn?.hub ?? state.hub,
    drawn?.layers?.[state.layer].range,
  );
}

function loadMap() {
  if (!map) return;
  const show = (answer) => {
    drawn = answer && { ...answer, hub: state.hub };
    drawMap();
  };
  askers.map.ask("map", mapQuery(["box", map.box]), show, "Mapping…");
}

// What was asked for with another turbine, other obstacles or other costs is out of date.
function showFigures() {
  askers.best.cancel();
  askers.download.cancel();
  map?.showObstacles(linesOf(state.obstacles));
  listObstacles(state.obstacles, (index) => setObstacles(state.obstacles.toSpliced(index, 1)));
  byId("draw").disabled = !map || state.obstacles.length >= study.most_obstacles;
  showSuggestions({});
  showAnswer();
  showPins();
  showLayout();
}

function takeAddress() {
  const address = readAddress(study);
  state = address.state;
  isHubTyped = state.hub !== study.turbines[state.turbine];
  for (const key of ["layer", "turbine", "hub", "station", ...COSTS]) byId(key).value = state[key];
  byId("at").value = spaced(state.at);
  byId("farm").checked = Boolean(state.farm);
  byId("turbine-status").textContent = address.unknownTurbine
    ? `This study has no turbine ${address.unknownTurbine}, so ${state.turbine} is shown.`
    : "";
}

function saveFile(content) {
  if (!content) return;
  const href = URL.createObjectURL(content);
  element("a", { href, download: "windfield.zip" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function setUpControls() {
  const on = (id, event, action) =>
    byId(id).addEventListener(event, (happened) => {
      if (event === "submit") happened.preventDefault();
      action(happened.currentTarget);
    });
  const changeTurbine = (turbine, hub) => {
    change({ turbine, hub }, true);
    byId("hub").value = hub;
    byId("turbine-status").textContent = "";
    showFigures();
    loadMap();
  };
  const download = (asked) => askers.download.ask("report", asked, saveFile, "Writing the report…");
  byId("slope").value = study.limits.slope;
  byId("elevation").value = study.limits.elevation;
  byId("ground-limits").hidden = !study.has_elevation;
  byId("avoided-key").hidden = !study.avoided.features.length;
  byId("cautions").hidden = !study.cautions.length;
  byId("first-caution").textContent = `Caution: ${study.cautions[0]?.split(/[.:] /)[0]}`;
  showWarnings("study-warnings", study.cautions);
  byId("record").textContent =
    `${study.simulated ? "Simulated data" : "From the record"} of ${study.record}`;
  byId("layer").append(
    ...Object.entries(study.layers).map(([name, { title }]) => new Option(title, name)),
  );
  byId("turbine").append(...Object.keys(study.turbines).map((name) => new Option(name, name)));
  byId("station").append(
    ...study.stations.map((station) => new Option(stationName(station), station.station)),
  );

  on("go", "submit", () => choose({ at: byId("at").value.trim() }, byId("at").value));
  on("station", "change", ({ value }) => value && choose({ station: value }));
  on("turbine", "change", ({ value }) =>
    changeTurbine(value, isHubTyped ? state.hub : study.turbines[value]),
  );
  on("hub", "change", (input) => {
    if (!input.reportValidity()) return;
    // An empty field gives the turbine's own height back.
    isHubTyped = Boolean(input.value);
    changeTurbine(state.turbine, Number(input.value) || study.turbines[state.turbine]);
  });
  for (const name of COSTS)
    on(name, "change", (input) => {
      if (!input.reportValidity()) return;
      change({ [name]: input.value });
      showFigures();
    });
  on("farm", "change", ({ checked }) => {
    change({ farm: checked ? "1" : "" });
    setPins(state.pins);
  });
  on("drawing", "submit", () => drawing.toggle());
  on("pin", "click", () => {
    setPins([...state.pins, state.at]);
    byId("download").focus();
  });
  on("download", "click", () => download([...pinQuery(), ...(state.farm ? [["farm", 1]] : [])]));
  on("layout-download", "click", () => download(query(["farm", 1])));
  on("search", "submit", suggest);
  on("layer", "change", ({ value }) => {
    change({ layer: value });
    drawMap();
  });
  on("street", "change", ({ checked }) => {
    byId("street-credit").hidden = !checked;
    byId("street-status").textContent = "";
    map?.showStreets(checked);
    drawMap();
  });
  on("zoom-in", "click", () => map?.map.zoomIn());
  on("zoom-out", "click", () => map?.map.zoomOut());
  addEventListener("hashchange", () => {
    takeAddress();
    map?.goTo(state.view);
    showFigures();
    loadMap();
  });
}

function moved() {
  change({ view: map.view });
  clearTimeout(mapTimer);
  mapTimer = setTimeout(loadMap, MAP_REST_MS);
}

setUpControls();
takeAddress();
if (element("canvas").getContext("webgl2") ?? element("canvas").getContext("webgl")) {
  const on = {
    place: (at) => choose({ at }),
    station: (station) => choose({ station }),
    move: moved,
    drawn: (at) => drawing.takes(at),
    streetsFail: () => {
      byId("street-status").textContent = "The street map did not load. It needs the internet.";
    },
  };
  map = await WindMap.create(study, state.view, on);
} else {
  byId("map-status").textContent =
    "The map needs WebGL, which this browser has turned off. Type a place instead.";
}
showFigures();
loadMap();
document.body.dataset.ready = "true";
