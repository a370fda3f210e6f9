// The map: a coloured layer, shores, borders and stations, all without any request of its own.
import { element } from "./panel.js";

const INK = "#1c2733";
const RED = "#d55e00";
const WHITE = [255, 255, 255];
const BLACK = [0, 0, 0];
const WATER = [170, 210, 255];
const WATER_SHARE = 0.85;
const SHADING = 0.25;
const STATION_REACH_PX = 7;
const NOTHING = { type: "FeatureCollection", features: [] };

const lines = (coordinates) => ({ type: "MultiLineString", coordinates });

function colourAt(colours, share) {
  const position = Math.min(Math.max(share, 0), 1) * (colours.length - 1);
  const lower = Math.min(Math.floor(position), colours.length - 2);
  const mix = position - lower;
  return colours[lower].map((value, index) => (1 - mix) * value + mix * colours[lower + 1][index]);
}

const blend = (from, to, share) => from.map((value, index) => value + share * (to[index] - value));

// A pixel for each cell. Water is pale blue, slopes are lit from the north-west, and extrapolated
// cells are washed out and striped.
function image({ shape: [rows, columns], layers, water, shade }, name, colours) {
  const {
    values,
    range: [low, high],
  } = layers[name];
  const pixels = new ImageData(columns, rows);
  values.forEach((value, cell) => {
    if (value === null) return;
    const isStripe = (Math.floor(cell / columns) + (cell % columns)) % 4 === 0;
    const shaded = isStripe ? 50 : 150;
    const opacity = layers.extrapolation.values[cell] ? shaded : 255;
    const colour = colourAt(colours, (value - low) / (high - low));
    const lit = blend(colour, shade[cell] > 0 ? WHITE : BLACK, SHADING * Math.abs(shade[cell]));
    const shown = water[cell] ? blend(colour, WATER, WATER_SHARE) : lit;
    pixels.data.set([...shown, opacity], 4 * cell);
  });
  const canvas = element("canvas", { width: columns, height: rows });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas.toDataURL();
}

export class WindMap {
  #markers = [];

  // `on` has the functions place("LAT,LON"), station(code), move(), streetsFail(), and
  // drawn("LAT,LON"), which says whether it has taken a click.
  static async create(study, view, on) {
    const container = document.getElementById("map");
    const style = { version: 8, sources: {}, layers: [] };
    const layout = { map: { style }, margin: { l: 0, r: 0, t: 0, b: 0 }, paper_bgcolor: "#eef2f5" };
    const config = { displayModeBar: false, scrollZoom: true };
    await Plotly.newPlot(container, [{ type: "scattermap", lat: [], lon: [] }], layout, config);
    // Plotly reports no click beside a point, so the MapLibre map that it holds is used directly.
    const { map } = container._fullLayout.map._subplot;
    // Plotly's own resizing would go back to the view that it began with.
    addEventListener("resize", () => {
      const { lat, lng } = map.getCenter();
      const size = { width: container.clientWidth, height: container.clientHeight };
      const same = { "map.center.lat": lat, "map.center.lon": lng, "map.zoom": map.getZoom() };
      Plotly.relayout(container, { ...size, ...same }).then(() => map.resize());
    });
    return new WindMap(map, study, view, on);
  }

  constructor(map, study, view, on) {
    this.map = map;
    this.study = study;
    map.dragRotate.disable();
    map.keyboard.disableRotation();
    map.touchPitch.disable();
    this.#addOutlines();
    this.goTo(view);

    const canvas = map.getCanvas();
    const position = ({ lat, lng }, digits) => `${lat.toFixed(digits)},${lng.toFixed(digits)}`;
    const pick = (at) => on.drawn(position(at, 6)) || on.place(position(at, 4));
    canvas.setAttribute("aria-label", "Map. Arrows move it, + and − zoom, Enter picks its centre.");
    canvas.addEventListener(
      "keydown",
      ({ key }) => key === "Enter" && pick(map.getCenter().wrap()),
    );
    map.on("click", ({ point, lngLat }) => {
      const station = this.#stationAt(point);
      if (!station) pick(lngLat.wrap());
      else if (!on.drawn(position(lngLat.wrap(), 6))) on.station(station.station);
    });
    map.on("mousemove", ({ point }) => {
      canvas.title = this.#stationAt(point)?.name ?? "";
    });
    map.on("move", () => this.#placeMarkers());
    map.on("moveend", on.move);
    map.on("error", ({ sourceId }) => sourceId === "street" && on.streetsFail());
  }

  #addOutlines() {
    const add = (id, type, paint, data = NOTHING) =>
      this.map.addLayer({ id, type, paint, source: { type: "geojson", data } });
    add("coast", "line", { "line-color": INK, "line-width": 0.8 });
    add("borders", "line", {
      "line-color": "#d0d6dc",
      "line-width": 1.2,
      "line-dasharray": [3, 2],
    });
    add("avoided", "fill", { "fill-color": RED, "fill-opacity": 0.45 }, this.study.avoided);
    add("obstacles", "line", { "line-color": "black", "line-width": 3 }, this.study.obstacles);
    add("obstacle-points", "circle", { "circle-radius": 2.5 }, this.study.obstacles);
    add("drawn", "line", { "line-color": "black", "line-width": 4 });
    const coordinates = this.study.stations.map(({ longitude, latitude }) => [longitude, latitude]);
    const radius = coordinates.length < 200 ? 4 : 2.5;
    const dot = { "circle-color": "white", "circle-radius": radius, "circle-stroke-width": 1 };
    add("stations", "circle", dot, { type: "MultiPoint", coordinates });
  }

  // A position on screen, on the copy of the world that is in view.
  #project(latitude, longitude) {
    const turns = Math.round((this.map.getCenter().lng - longitude) / 360);
    return this.map.project([longitude + 360 * turns, latitude]);
  }

  #stationAt(point) {
    const away = ({ latitude, longitude }) => this.#project(latitude, longitude).dist(point);
    const near = this.study.stations.filter((station) => away(station) < STATION_REACH_PX);
    return near.sort((a, b) => away(a) - away(b))[0];
  }

  #placeMarkers() {
    for (const { node, latitude, longitude } of this.#markers) {
      const { x, y } = this.#project(latitude, longitude);
      Object.assign(node.style, { left: `${x}px`, top: `${y}px` });
    }
  }

  // Each marker has a latitude, a longitude and its element, `node`.
  setMarkers(markers) {
    this.#markers = markers.filter(
      ({ latitude, longitude }) => Math.abs(latitude) <= 90 && Number.isFinite(longitude),
    );
    document.getElementById("markers").replaceChildren(...this.#markers.map(({ node }) => node));
    this.#placeMarkers();
  }

  // To [latitude, longitude, zoom], or else to the whole region.
  goTo(view) {
    const [south, west, north, east] = this.study.region;
    if (view) this.map.jumpTo({ center: [view[1], view[0]], zoom: view[2] });
    else this.map.fitBounds([west, south, east, north], { animate: false });
  }

  reveal(latitude, longitude) {
    const { x, y } = this.#project(latitude, longitude);
    const { clientWidth, clientHeight } = this.map.getCanvas();
    if (x < 0 || y < 0 || x > clientWidth || y > clientHeight)
      this.map.panTo([longitude, latitude]);
  }

  get view() {
    const { lat, lng } = this.map.getCenter().wrap();
    return [lat.toFixed(4), lng.toFixed(4), this.map.getZoom().toFixed(2)];
  }

  // South, west, north and east.
  get box() {
    const bounds = this.map.getBounds();
    const { lng } = this.map.getCenter().wrap();
    const half = Math.min((bounds.getEast() - bounds.getWest()) / 2, 179.9);
    return [bounds.getSouth(), lng - half, bounds.getNorth(), lng + half].map((edge) =>
      edge.toFixed(5),
    );
  }

  #remove(id) {
    if (!this.map.getLayer(id)) return;
    this.map.removeLayer(id);
    this.map.removeSource(id);
  }

  // One layer of what the route "map" gave.
  draw(answer, name) {
    this.#remove("wind");
    if (!answer) return;
    this.map.getSource("coast").setData(lines(answer.coast));
    this.map.getSource("borders").setData(lines(answer.borders));
    if (!answer.layers) return;
    const [south, west, north, east] = answer.box;
    const coordinates = [
      [west, north],
      [east, north],
      [east, south],
      [west, south],
    ];
    const url = image(answer, name, this.study.layers[name].colours);
    const paint = {
      "raster-opacity": this.map.getLayer("street") ? 0.55 : 1,
      "raster-fade-duration": 0,
    };
    this.map.addLayer(
      { id: "wind", type: "raster", paint, source: { type: "image", url, coordinates } },
      "coast",
    );
  }

  showObstacles(coordinates) {
    this.map.getSource("drawn").setData(lines(coordinates));
  }

  showStreets(isShown) {
    this.#remove("street");
    if (!isShown) return;
    const source = { type: "raster", tiles: [this.study.street_map], tileSize: 256, maxzoom: 19 };
    this.map.addLayer(
      { id: "street", type: "raster", source },
      this.map.getLayer("wind") ? "wind" : "coast",
    );
  }
}
