// The key to the map's colours and marks, and the sentence below it.

import { hasIncomplete, isFlagged, isUnused, showsStations, titleOf } from "./layers.js";
import { element, years } from "./text.js";

export function headingOf({ layer, data, storm, period }) {
  let title = `${titleOf(layer, data)} in ${storm.id}`;
  if (layer.ofAllStorms) title = layer.isMoney ? layer.title : `${years(period.years)}-year gust`;
  const unit = layer.isMoney ? data.currency : "m/s";
  return unit ? `${title}, ${unit}` : title;
}

function ramp(state) {
  const { colours, labels } = state.layer.scale(state);
  const steps = colours.map((colour, i) => {
    const step = element("span", "", element("i", "", labels[i - 1]));
    step.style.background = colour;
    return step;
  });
  const heading = element("b", "", headingOf(state));
  return element("div", "ramp", heading, element("div", "", ...steps));
}

// The `style` and `text` of each mark that the map may show.
export function keyEntries(state) {
  const { layer, data, storm, set } = state;
  const shape = layer.field || set.rings ? "" : "-point";
  const withStations = showsStations(state);
  const isIncomplete = state.shown.hatching && hasIncomplete(state);
  const entries = [
    [true, layer.field ? "missing" : "missing-zone", "No value"],
    [layer.isMoney, "no-loss", "No loss"],
    [layer.isMoney, "missing", "Nothing insured"],
    [isFlagged(state), `extrapolated${shape}`, "Extrapolated"],
    [isFlagged(state), `far${shape}`, `Over ${data.far_km} km from a station`],
    [isIncomplete, `extrapolated${shape}`, "Incomplete"],
    [withStations, "station", layer.withMeasurements ? "Measured gust" : "Station"],
    [withStations && storm.stations.status.some(isUnused), "rejected", "Rejected or dropped"],
  ];
  return entries.filter(([applies]) => applies).map(([, style, text]) => ({ style, text }));
}

export function legendOf(state) {
  const items = keyEntries(state).map(({ style, text }) =>
    element("li", "", element("span", `swatch ${style}`), text),
  );
  return element("div", "key", ramp(state), element("ul", "", ...items));
}

export function captionOf(state) {
  const { layer, storm } = state;
  const sentences = [layer.about(state)];
  if (!layer.ofAllStorms && !storm.conditioned) {
    sentences.push("This storm has no stations, so its gusts are unchecked.");
  }
  if (!layer.ofAllStorms && !storm.has_footprint) {
    sentences.push("This storm has no footprint, so places far from all stations have no value.");
  }
  if (layer.field) {
    const [fine, coarse] = storm.patches;
    const beyond = coarse ? ` around the opening view, and ${coarse.km} km beyond` : "";
    sentences.push(`It is drawn from pixels of about ${fine.km} km${beyond}.`);
  } else if (!layer.values(state)) {
    sentences.push("This page has no numbers for this storm on these zones.");
  }
  return sentences.join(" ");
}
