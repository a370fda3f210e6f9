// The page's state lives in its address, so that a bookmark and the Back button bring it back.

export const COSTS = ["cost", "running_cost", "price", "discount_rate", "lifetime"];

function costsOf(given, study) {
  if (given.size || !study.costs)
    return Object.fromEntries(COSTS.map((name) => [name, given.get(name) ?? ""]));
  const inPercent = {
    ...study.costs,
    discount_rate: Number((100 * study.costs.discount_rate).toFixed(6)),
  };
  return Object.fromEntries(COSTS.map((name) => [name, String(inPercent[name] ?? "")]));
}

// `unknownTurbine` is one that the address names and this study does not have.
export function readAddress(study) {
  const given = new URLSearchParams(location.hash.slice(1));
  const among = (key, known, usual) =>
    Object.hasOwn(known, given.get(key)) ? given.get(key) : usual;
  const turbine = among("turbine", study.turbines, study.turbine);
  const isKnown = (given.get("turbine") ?? turbine) === turbine;
  const view = (given.get("view") ?? "").split(",").map(Number);
  const isView = view.length === 3 && view.every(Number.isFinite) && Math.abs(view[0]) <= 90;
  const isFresh = given.size === 0;
  const pins = isFresh && study.sites.length > 1 ? study.sites : given.getAll("pin");
  const state = {
    view: isView ? view : null,
    layer: among("layer", study.layers, "hub_speed"),
    turbine,
    hub: (isKnown && Number(given.get("hub"))) || study.turbines[turbine],
    at: (isFresh ? study.sites[0] : given.get("at")) ?? "",
    station: given.get("station") ?? "",
    pins: pins.slice(0, study.most_sites),
    farm: given.get("farm") ?? "",
    obstacles: given.getAll("obstacle").slice(0, study.most_obstacles),
    ...costsOf(given, study),
  };
  return { state, unknownTurbine: isKnown ? null : given.get("turbine") };
}

// A `step` is one that the Back button undoes.
export function writeAddress({ pins, obstacles, ...state }, step) {
  const parts = new URLSearchParams(Object.entries(state).filter(([, value]) => value));
  for (const pin of pins) parts.append("pin", pin);
  for (const obstacle of obstacles) parts.append("obstacle", obstacle);
  const hash = `#${parts.toString().replaceAll("%2C", ",")}`;
  if (step && hash !== location.hash) history.pushState(null, "", hash);
  else history.replaceState(null, "", hash);
}
