// The panel beside the map: all that the page knows of the chosen place.

import { periodCurve } from "./curve.js";
import { hasGusts } from "./layers.js";
import {
  periodBasis,
  readingElements,
  readingOf,
  valueRows,
  zoneRemarks,
  zoneTitle,
} from "./readings.js";
import { element, gust, interval, known, money, whole, years } from "./text.js";

const storms = (count) => (count === 1 ? "1 storm" : `${whole(count)} storms`);
const figure = (value, bounds) =>
  element("td", "number", value, bounds && element("small", "", bounds));
const rowName = (name, remark) => element("th", "", name, remark && element("small", "", remark));

function tableOf(headings, rows) {
  const cells = headings.filter(Boolean).map((text, i) => element("th", i ? "number" : "", text));
  const head = element("thead", "", element("tr", "", ...cells));
  return element("table", "", head, element("tbody", "", ...rows));
}

function stormsPart({ data, stormNumber }, set, i) {
  const withGusts = hasGusts(set);
  const withLosses = set.insured_value?.[i] > 0;
  const rows = Object.entries(set.storms).map(([number, columns]) => {
    const storm = data.storms[number];
    const { mean, p05, p95, loss_mean, loss_p05, loss_p95 } = columns;
    return element(
      "tr",
      Number(number) === stormNumber ? "headline" : "",
      rowName(storm.id, zoneRemarks(data, storm, columns, i).join(" ")),
      withGusts && figure(gust(mean[i]), interval(p05[i], p95[i], gust)),
      withLosses && figure(money(loss_mean[i]), interval(loss_p05[i], loss_p95[i], money)),
    );
  });
  const left = data.storm_count - rows.length;
  const lossHeading = data.currency ? `Loss, ${data.currency}` : "Loss";
  return [
    element("h4", "", `In each ${data.new_storms ? "recorded " : ""}storm, with 90% intervals`),
    tableOf(["Storm", withGusts && "Gust, m/s", withLosses && lossHeading], rows),
    withLosses && element("p", "remarks", "These intervals leave out the damage curve's error."),
    left > 0 && element("p", "remarks", `This page leaves out ${storms(left)}.`),
  ];
}

function periodsPart(set, i) {
  if (!set.periods.length) return [];
  const rows = set.periods.map((period) =>
    element(
      "tr",
      "",
      rowName(years(period.years), periodBasis(period, i)),
      figure(gust(period.gust[i]), interval(period.record_p05[i], period.record_p95[i], gust)),
      figure(interval(period.p05[i], period.p95[i], gust) || "–"),
    ),
  );
  const missing = set.storms_missing[i];
  const remark =
    "These are the gusts at a typical site. The 90% interval under each, like the band, covers " +
    "the storms' gusts and the shortness of the record. The last column covers only the gusts.";
  const gaps = missing > 0 && ` This zone has no gust in ${storms(missing)}.`;
  return [
    element("h4", "", "Gust by return period, in numbers"),
    tableOf(["Years", "Gust, m/s", "90%, gusts only"], rows),
    element("p", "remarks", remark, gaps),
  ];
}

function curvePart({ data }, set, i) {
  const curve = periodCurve(set.periods, i, data.record_years);
  const title = `Gust by return period${data.new_storms ? ", from the new storms" : ""}`;
  return curve ? [element("h4", "", title), curve] : [];
}

export function detailsOf(state) {
  const { set, index } = state.chosen;
  if (!set) return readingElements(readingOf(state, state.chosen));
  const head = {
    title: zoneTitle(set, index),
    subtitle: set.name,
    rows: valueRows(state.data, set, index),
    remarks: [known(set.x[index]) ? "" : "It has no position."],
  };
  const parts = [
    ...curvePart(state, set, index),
    ...stormsPart(state, set, index),
    ...periodsPart(set, index),
  ];
  return [...readingElements(head), ...parts.filter(Boolean)];
}
