// What the reader can put on the map. A layer shows a storm's `field`, or the `values` of zones.

import { years } from "./text.js";

const gustScale = ({ data }) => data.scales.gust;
export const ofStorm = ({ set, stormNumber }) => set?.storms[stormNumber];

function periodCaution({ data, period }) {
  if (!period.beyond_record) return "";
  const beyond = ` This is beyond the record of ${years(data.record_years)} years`;
  return `${beyond}, and ${data.new_storms ? "rests on the fitted tail" : "no basis for a price"}.`;
}

export const LAYERS = {
  simulated: {
    title: "Footprint",
    field: "simulated",
    scale: gustScale,
    withMeasurements: true,
    about: () => "The peak gust as the weather model simulated it.",
  },
  mean: {
    title: "Corrected gust",
    field: "mean",
    scale: gustScale,
    withMeasurements: true,
    withFlags: true,
    about: () => "The best estimate of the peak gust.",
  },
  change: {
    title: "Change",
    field: "change",
    scale: ({ data }) => data.scales.change,
    withFlags: true,
    about: () => "The corrected gust minus the footprint.",
  },
  sd: {
    title: "Uncertainty",
    field: "sd",
    scale: ({ data }) => data.scales.spread,
    withFlags: true,
    about: () => "The standard deviation of the corrected gust.",
  },
  realisation: {
    title: "One realisation",
    field: "realisation",
    scale: gustScale,
    withMeasurements: true,
    withFlags: true,
    about: () => "One of many ways that the storm may have been. It is no best estimate.",
  },
  zone_gust: {
    title: "Gust by zone",
    offered: (set) => Boolean(set.storms[0].mean),
    values: (state) => ofStorm(state)?.mean,
    scale: gustScale,
    withFlags: true,
    about: () => "Each zone's corrected peak gust.",
  },
  period: {
    title: "Return-period gust",
    offered: (set) => set.periods.length > 0,
    values: ({ period }) => period.gust,
    scale: gustScale,
    ofAllStorms: true,
    about: (state) =>
      `The gust that is exceeded once in ${years(state.period.years)} years, among the ` +
      `${state.data.new_storms ? "new" : "recorded"} storms.${periodCaution(state)}`,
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
