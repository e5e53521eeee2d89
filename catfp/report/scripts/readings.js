// The numbers of a place: a zone {set, index}, a station {index}, or a point {x, y}.
// A reading has a title, a subtitle, rows of [label, value, interval], and remarks.

import { EXTRAPOLATED, FAR, interpolated, nearest, patchAt } from "./fields.js";
import { isUnused, LAYERS, ofStorm, suits, titleOf } from "./layers.js";
import { element, gust, interval, known, money, speed, whole, years } from "./text.js";

// What is said of a storm with a footprint, and of one without.
const FUSED = {
  extrapolated: "Extrapolated: the simulated gust or the terrain is unlike that at any station.",
  part: "on the footprint",
  off: "It lies off the footprint.",
  nothing: "The footprint has no value here.",
};
const STATIONS_ALONE = {
  extrapolated: "Extrapolated: the terrain is unlike that at any station.",
  part: "within reach of a station",
  off: "It lies too far from all stations.",
  nothing: "There is no value so far from all stations.",
};
const wordsFor = (storm) => (storm.has_footprint ? FUSED : STATIONS_ALONE);
const within = (level, text, label) => text && `${level}%${label ? `, ${label}` : ""}: ${text}`;

export function zoneTitle(set, i) {
  const name = set.names?.[i];
  return name && name !== set.ids[i] ? `${set.ids[i]} ${name}` : set.ids[i];
}

function amount({ currency }, value, format = money) {
  return known(value) ? `${currency} ${format(value)}`.trim() : "no value";
}

export function zoneRemarks(data, storm, columns, i) {
  const remarks = [];
  if (known(columns.mean?.[i])) {
    if (columns.coverage[i] < 100)
      remarks.push(`Only ${columns.coverage[i]}% is ${wordsFor(storm).part}.`);
    if (columns.extrapolated[i] > 0)
      remarks.push(`${columns.extrapolated[i]}% of it is extrapolated.`);
    if (!storm.conditioned) remarks.push("This storm has no stations.");
    else if (columns.station_km[i] > data.far_km) {
      remarks.push(`The nearest station is ${whole(columns.station_km[i])} km away.`);
    }
  } else if (columns.mean) remarks.push(wordsFor(storm).off);
  if (columns.priced?.[i] < 100) remarks.push(`${columns.priced[i]}% of its value is priced.`);
  return remarks;
}

export function valueRows(data, set, i) {
  if (!set.insured_value) return [];
  const rows = [["Insured value", amount(data, set.insured_value[i], whole)]];
  if (set.annual_loss && set.insured_value[i] > 0) {
    const record =
      set.recorded_annual_loss && `${money(set.recorded_annual_loss[i])} from the recorded storms`;
    rows.push(["Annual loss", amount(data, set.annual_loss[i]), record]);
  }
  return rows;
}

export function periodBasis(period, i) {
  const remarks = [];
  if (period.incomplete[i] > 0) remarks.push("Incomplete: the record lacks weaker storms.");
  if (known(period.gust[i])) {
    if (period.fitted_tail[i]) remarks.push("It rests on the fitted tail.");
    else if (period.beyond_record) remarks.push("Beyond the record: do not price.");
  }
  return remarks.join(" ");
}

function zoneReading(state, { set, index: i }) {
  const { data, layer, storm, period } = state;
  const reading = { title: zoneTitle(set, i), subtitle: set.name, rows: [], remarks: [] };
  const columns = ofStorm(state);
  if (layer === LAYERS.period) {
    const bounds = within(90, interval(period.record_p05[i], period.record_p95[i], gust));
    reading.rows.push([`${years(period.years)}-year gust`, speed(period.gust[i]), bounds]);
    reading.remarks.push(periodBasis(period, i));
  } else if (!layer.ofAllStorms && columns) {
    reading.subtitle += `, in ${storm.id}`;
    if (columns.mean) {
      const bounds = within(90, interval(columns.p05[i], columns.p95[i], gust));
      reading.rows.push([titleOf(LAYERS.mean, data), speed(columns.mean[i]), bounds]);
      if (storm.has_footprint) reading.rows.push(["Footprint", speed(columns.simulated[i])]);
    }
    if (columns.loss_mean && set.insured_value[i] > 0) {
      const bounds = within(
        90,
        interval(columns.loss_p05[i], columns.loss_p95[i], money),
        "gusts only",
      );
      reading.rows.push(["Loss", amount(data, columns.loss_mean[i]), bounds]);
    }
    reading.remarks = zoneRemarks(data, storm, columns, i);
  } else if (!layer.ofAllStorms)
    reading.remarks.push("This page has no numbers for this storm here.");
  reading.rows.push(...valueRows(data, set, i));
  return reading;
}

function decision({ data, storm: { stations } }, i) {
  const range = interval(stations.known_p02_5[i], stations.known_p97_5[i], gust);
  const expected = range && ` The other stations suggest ${range} m/s.`;
  const words = {
    used: "Used in the fit.",
    rejected: `Rejected: it contradicts its neighbours.${expected}`,
    witnessed: "Far from the model, but kept because its neighbours agree.",
    kept: "Kept, as the project asks.",
    dropped: "Dropped, as the project asks.",
    "below the threshold": `Not used: the simulated gust is ${data.threshold} m/s or less.`,
    "off the footprint": "Not used: it lies off the footprint.",
  };
  return words[stations.status[i]];
}

function stationReading(state, { index: i }) {
  const { stations, id } = state.storm;
  const bounds = within(95, interval(stations.unseen_p02_5[i], stations.unseen_p97_5[i], gust));
  return {
    title: `Station ${stations.ids[i]}`,
    subtitle: isUnused(stations.status[i]) ? `${stations.status[i]} in ${id}` : `in ${id}`,
    rows: [
      ["Measured", speed(stations.measured[i])],
      ...(state.storm.has_footprint ? [["Simulated", speed(stations.simulated[i])]] : []),
      ["Predicted, unseen", speed(stations.unseen_mean[i]), bounds],
    ],
    remarks: [decision(state, i)],
  };
}

function pointReading({ data, storm }, { x, y }) {
  const patch = patchAt(storm, x, y);
  const flags = patch ? nearest(patch, patch.flags, x, y) : NaN;
  if (!known(flags)) return { title: storm.id, rows: [], remarks: [wordsFor(storm).nothing] };
  const fields = Object.values(LAYERS).filter((layer) => layer.field && suits(layer, storm));
  return {
    title: storm.id,
    subtitle: `read from pixels of ${patch.km} km`,
    rows: fields.map((layer) => [
      titleOf(layer, data),
      speed(interpolated(patch, patch[layer.field], x, y)),
    ]),
    remarks: [
      flags & EXTRAPOLATED ? wordsFor(storm).extrapolated : "",
      flags & FAR ? `There is no station within ${data.far_km} km.` : "",
    ],
  };
}

// The colour of a field is that of the place under the `pointer`, so its value comes first.
export function readingOf(state, place, pointer) {
  if (place.set) {
    const reading = zoneReading(state, place);
    const { field } = state.layer;
    const patch = field && pointer && patchAt(state.storm, pointer.x, pointer.y);
    if (patch) {
      const value = interpolated(patch, patch[field], pointer.x, pointer.y);
      const title = titleOf(state.layer, state.data);
      for (const row of reading.rows) if (row[0] === title) row[0] = "The zone as a whole";
      reading.rows.unshift([title, speed(value), "at the pointer"]);
    }
    return reading;
  }
  return place.index === undefined ? pointReading(state, place) : stationReading(state, place);
}

export function readingElements({ title, subtitle, rows, remarks }) {
  const lines = rows.flatMap(([label, value, bounds]) => [
    element("dt", "", label),
    element("dd", "", element("b", "", value), bounds && element("small", "", bounds)),
  ]);
  return [
    element("h3", "", title, subtitle && element("small", "", subtitle)),
    element("dl", "", ...lines),
    element("p", "remarks", remarks.filter(Boolean).join(" ")),
  ];
}
