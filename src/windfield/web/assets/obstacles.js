// Obstacles are drawn as lines, by two clicks. Each is "LAT,LON,LAT,LON,HEIGHT,POROSITY".
import { byId, element, link } from "./panel.js";

const HINTS = ["", "Click one end of it on the map.", "Now click its other end."];

export class ObstacleDrawing {
  #ends = null;

  // `add` takes a finished obstacle.
  constructor(add) {
    this.add = add;
    addEventListener("keydown", ({ key }) => key === "Escape" && this.#set(null));
  }

  #set(ends) {
    this.#ends = ends;
    byId("draw").textContent = ends ? "Cancel" : "Draw one";
    byId("draw-status").textContent = HINTS[ends ? ends.length + 1 : 0];
  }

  toggle() {
    this.#set(this.#ends ? null : []);
  }

  // Whether a click on the map at "LAT,LON" was meant for the drawing.
  takes(at) {
    if (!this.#ends) return false;
    const ends = [...this.#ends, at];
    this.#set(ends.length < 2 ? ends : null);
    if (ends.length === 2)
      this.add([...ends, byId("obstacle-height").value, byId("obstacle-kind").value].join());
    return true;
  }
}

export function linesOf(obstacles) {
  const rows = obstacles.map((obstacle) => obstacle.split(",").map(Number));
  return rows
    .filter((row) => row.length === 6 && row.every(Number.isFinite))
    .map((row) => [
      [row[1], row[0]],
      [row[3], row[2]],
    ]);
}

export function listObstacles(obstacles, remove) {
  const item = (obstacle, index) => {
    const [height, porosity] = obstacle.split(",").slice(4);
    const name = `${Number(porosity) ? "Trees" : "Building"}, ${height} m high `;
    return element(
      "li",
      {},
      name,
      link("Remove", () => remove(index), `Remove obstacle ${index + 1}`),
    );
  };
  byId("obstacle-list").replaceChildren(...obstacles.map(item));
}
