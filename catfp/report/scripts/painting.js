// Paint the map. A frame is a box of the plane with its size in pixels.
// Its `margin`, if it has one, lies beyond the edges of what the reader sees.

import { EXTRAPOLATED, FAR, interpolated, nearest, patchAt } from "./fields.js";
import { classOf, isFlagged, isUnused, isUsed, LAYERS, ofStorm, showsStations } from "./layers.js";
import { overlap, zonesIn } from "./shapes.js";
import { known } from "./text.js";
import { paintTowns } from "./towns.js";

export const INK = "#1c2530";
const SEA = "#e6eaee";
export const LAND = "#d5d9dd";
export const NO_VALUE = "#8d949c";
export const REJECTED = "#0b57d0";
const MOST_PLAIN_ZONES = 2500;

const across = (frame, x) => (x - frame.box[0]) * frame.zoom;
const down = (frame, y) => (frame.box[3] - y) * frame.zoom;

function trace(pen, frame, lines) {
  pen.beginPath();
  for (const { x, y, box } of lines) {
    if (!overlap(box, frame.box)) continue;
    pen.moveTo(across(frame, x[0]), down(frame, y[0]));
    for (let i = 1; i < x.length; i++) pen.lineTo(across(frame, x[i]), down(frame, y[i]));
  }
}

function stroke(pen, colour, width) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

function fill(pen, style) {
  pen.fillStyle = style;
  pen.fill("evenodd");
}

// How much of the ink a pixel takes: stripes where extrapolated, and dots far from stations.
function marking(flags, column, row) {
  if (flags & EXTRAPOLATED && (column + row) % 8 === 0) return 0.5;
  return flags & FAR && column % 8 < 2 && (row + (column & 8) / 2) % 8 < 2 ? 0.3 : 0;
}

function picture(width, height, paintPixel) {
  const image = new ImageData(width, height);
  for (let row = 0, at = 0; row < height; row++) {
    for (let column = 0; column < width; column++, at += 4) paintPixel(image.data, at, column, row);
  }
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function paintField(pen, frame, state) {
  const { storm, layer } = state;
  const scale = layer.scale(state);
  const colours = scale.colours.map((hex) =>
    [1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16)),
  );
  const isHatched = isFlagged(state);
  const paintPixel = (bytes, at, column, row) => {
    const x = frame.box[0] + (column + 0.5) / frame.zoom;
    const y = frame.box[3] - (row + 0.5) / frame.zoom;
    const patch = patchAt(storm, x, y);
    const value = patch ? interpolated(patch, patch[layer.field], x, y) : NaN;
    if (Number.isNaN(value)) return;
    const colour = colours[classOf(scale, value)];
    const ink = isHatched ? marking(nearest(patch, patch.flags, x, y), column, row) : 0;
    const shade = colour[1] < 90 ? 255 : 30;
    for (let i = 0; i < 3; i++) bytes[at + i] = colour[i] + ink * (shade - colour[i]);
    bytes[at + 3] = 255;
  };
  pen.drawImage(picture(frame.width, frame.height, paintPixel), 0, 0);
}

export function markPattern(pen, flags) {
  const paintPixel = (bytes, at, column, row) => {
    bytes[at + 3] = 255 * marking(flags, column, row);
  };
  return pen.createPattern(picture(16, 16, paintPixel), "repeat");
}

// A point is a triangle where extrapolated, a square far from stations, and else a disc.
function tracePoint(pen, frame, points, i, radius, flags = 0) {
  const x = across(frame, points.x[i]);
  const y = down(frame, points.y[i]);
  pen.beginPath();
  if (flags & EXTRAPOLATED) {
    pen.moveTo(x, y - 1.4 * radius);
    pen.lineTo(x + 1.3 * radius, y + radius);
    pen.lineTo(x - 1.3 * radius, y + radius);
    pen.closePath();
  } else if (flags & FAR) pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
  else pen.arc(x, y, radius, 0, 2 * Math.PI);
}

function zoneFlags(state, i) {
  if (!state.shown.hatching) return 0;
  // An incomplete value gets the same mark as an extrapolated one, and the key names it.
  if (state.layer === LAYERS.period) return state.period.incomplete[i] > 0 ? EXTRAPOLATED : 0;
  const columns = ofStorm(state);
  if (!isFlagged(state) || !known(columns?.mean?.[i])) return 0;
  const isFar = !(columns.station_km[i] <= state.data.far_km);
  return (columns.extrapolated[i] >= 50 ? EXTRAPOLATED : 0) | (isFar ? FAR : 0);
}

function paintValues(pen, frame, state) {
  const { set, layer } = state;
  const values = layer.values(state);
  const scale = layer.scale(state);
  const shown = zonesIn(set, frame.box).filter((i) => !layer.isMoney || set.insured_value[i] > 0);
  const radius = Math.min(
    Math.max(0.2 * Math.sqrt((frame.width * frame.height) / shown.length), 1.5),
    7,
  );
  const patterns = [0, 1, 2, 3].map((flags) => markPattern(pen, flags));
  // The highest values are painted last, so that no lower one hides them.
  const rank = (i) => (known(values?.[i]) ? values[i] : -1);
  for (const i of shown.sort((a, b) => rank(a) - rank(b))) {
    const value = values?.[i];
    const flags = zoneFlags(state, i);
    const isArea = set.rings?.[i].length > 0;
    if (isArea) trace(pen, frame, set.rings[i]);
    else tracePoint(pen, frame, set, i, radius, flags);
    if (!known(value)) fill(pen, NO_VALUE);
    else fill(pen, layer.isMoney && value === 0 ? "#fff" : scale.colours[classOf(scale, value)]);
    if (isArea && flags) fill(pen, patterns[flags]);
    if (shown.length <= MOST_PLAIN_ZONES) stroke(pen, `${INK}66`, 0.6);
  }
}

function paintPlainZones(pen, frame, set) {
  const shown = zonesIn(set, frame.box);
  if (shown.length > MOST_PLAIN_ZONES) return;
  for (const i of shown) {
    if (set.rings?.[i].length) {
      trace(pen, frame, set.rings[i]);
      stroke(pen, `${INK}55`, 0.6);
    } else {
      tracePoint(pen, frame, set, i, 1.6);
      fill(pen, `${INK}99`);
    }
  }
}

function paintStations(pen, frame, state) {
  const { stations } = state.storm;
  const scale = state.data.scales.gust;
  const radius = Math.min(Math.max(frame.zoom / 10, 2.6), 5.5);
  stations.status.forEach((status, i) => {
    if (isUnused(status)) {
      tracePoint(pen, frame, stations, i, radius + 4);
      stroke(pen, "#fff", 4);
      stroke(pen, REJECTED, 2);
    }
    const isIdle = !isUsed(status) && !isUnused(status);
    tracePoint(pen, frame, stations, i, isIdle ? 0.6 * radius : radius);
    const colour = scale.colours[classOf(scale, stations.measured[i])];
    fill(pen, state.layer.withMeasurements ? colour : "#fff");
    stroke(pen, isIdle ? `${INK}88` : INK, 0.9);
  });
}

function paintChoice(pen, frame, { chosen, storm }) {
  const points = chosen.set ?? storm.stations;
  if (points.rings?.[chosen.index].length) trace(pen, frame, points.rings[chosen.index]);
  else if (chosen.index === undefined)
    tracePoint(pen, frame, { x: [chosen.x], y: [chosen.y] }, 0, 6);
  else tracePoint(pen, frame, points, chosen.index, 11);
  stroke(pen, "#fff", 5.5);
  stroke(pen, INK, 2.5);
}

export function paint(pen, frame, state) {
  const { data, layer, set } = state;
  pen.lineJoin = "round";
  pen.fillStyle = SEA;
  pen.fillRect(0, 0, frame.width, frame.height);
  trace(pen, frame, data.coasts);
  fill(pen, LAND);
  if (layer.field) paintField(pen, frame, state);
  else paintValues(pen, frame, state);
  if (set && (layer.field || (layer.isMoney && set.rings))) paintPlainZones(pen, frame, set);
  trace(pen, frame, data.borders);
  pen.setLineDash([4, 2]);
  stroke(pen, `${INK}aa`, 0.9);
  pen.setLineDash([]);
  trace(pen, frame, data.coasts);
  stroke(pen, `${INK}cc`, 0.8);
  if (showsStations(state)) paintStations(pen, frame, state);
  if (state.shown.towns) paintTowns(pen, frame, data.towns, INK);
  if (state.chosen) paintChoice(pen, frame, state);
}
