// What the reader can put on the map. A layer shows a storm's `field`, or the `values` of zones.

import { inYears, whole } from "./text.js";

const gustScale = ({ data }) => data.scales.gust;
export const ofStorm = ({ set, stormNumber }) => set?.storms[stormNumber];

// Every storm of a set has the same columns.
export const hasGusts = (set) => Boolean(Object.values(set.storms)[0].mean);
export const suits = (layer, storm) => storm.has_footprint || !layer.needsFootprint;
export const hasFlags = ({ layer, data }) => Boolean(layer.withFlags) && data.has_stations;
export const isFlagged = (state) => state.shown.hatching && hasFlags(state);
export const hasIncomplete = ({ layer, period }) =>
  layer === LAYERS.period && period.incomplete.includes(1);
export const hasStations = ({ layer, storm }) =>
  Boolean(layer.field) && storm.stations.ids.length > 0;
export const showsStations = (state) => state.shown.stations && hasStations(state);
export const titleOf = (layer, data) => layer.title ?? `${data.result_word} gust`;
const result = ({ data }) => `${data.result_word.toLowerCase()} gust`;

function incompleteCaution({ period }) {
  const count = period.incomplete.filter((flag) => flag > 0).length;
  if (!count) return "";
  const total = period.incomplete.length;
  const zones = total === 1 ? "this zone" : `${whole(count)} of these ${whole(total)} zones`;
  return ` It is incomplete in ${zones}: it is too low, since the record lacks weaker storms.`;
}

function periodCaution({ data, period }) {
  if (!period.beyond_record) return "";
  const beyond = ` This is beyond the record of ${inYears(data.record_years)}`;
  return `${beyond}, and ${data.new_storms ? "rests on the fitted tail" : "is no basis for a price"}.`;
}

export const LAYERS = {
  simulated: {
    title: "Footprint",
    field: "simulated",
    needsFootprint: true,
    scale: gustScale,
    withMeasurements: true,
    about: () => "The peak gust as the weather model simulated it.",
  },
  mean: {
    field: "mean",
    scale: gustScale,
    withMeasurements: true,
    withFlags: true,
    about: () => "The best estimate of the peak gust.",
  },
  change: {
    title: "Change",
    field: "change",
    needsFootprint: true,
    scale: ({ data }) => data.scales.change,
    withFlags: true,
    about: (state) => `The ${result(state)} minus the footprint.`,
  },
  sd: {
    title: "Uncertainty",
    field: "sd",
    scale: ({ data }) => data.scales.spread,
    withFlags: true,
    about: (state) => `The standard deviation of the ${result(state)}.`,
  },
  realisation: {
    title: "One realisation",
    field: "realisation",
    scale: gustScale,
    withMeasurements: true,
    withFlags: true,
    about: () => "One of many ways that the storm may have been. It is not the best estimate.",
  },
  zone_gust: {
    title: "Gust by zone",
    offered: hasGusts,
    values: (state) => ofStorm(state)?.mean,
    scale: gustScale,
    withFlags: true,
    about: (state) => `Each zone's ${result(state)}.`,
  },
  period: {
    title: "Return-period gust",
    offered: (set) => set.periods.length > 0,
    values: ({ period }) => period.gust,
    scale: gustScale,
    ofAllStorms: true,
    about: (state) =>
      `The gust that is exceeded once in ${inYears(state.period.years)} at a typical site, among ` +
      `the ${state.data.new_storms ? "new" : "recorded"} storms.${periodCaution(state)}` +
      incompleteCaution(state),
  },
  loss: {
    title: "Loss by zone",
    offered: (set) => Boolean(set.loss_scale),
    values: (state) => ofStorm(state)?.loss_mean,
    scale: ({ set }) => set.loss_scale,
    isMoney: true,
    withFlags: true,
    about: () => "The storm's mean ground-up loss in each zone.",
  },
  annual: {
    title: "Annual loss by zone",
    offered: (set) => Boolean(set.annual_scale),
    values: ({ set }) => set.annual_loss,
    scale: ({ set }) => set.annual_scale,
    isMoney: true,
    ofAllStorms: true,
    about: ({ data }) =>
      `The average annual loss from the ${data.new_storms ? "new" : "recorded"} storms.`,
  },
};

export function classOf({ breaks }, value) {
  let reached = 0;
  while (reached < breaks.length && value >= breaks[reached]) reached++;
  return reached;
}

export const isUnused = (status) => status === "rejected" || status === "dropped";
export const isUsed = (status) => ["used", "kept", "witnessed"].includes(status);
