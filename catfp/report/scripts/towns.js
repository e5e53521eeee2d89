// Choose and name the towns that a frame has room for. The page lists the largest first.

import { overlap } from "./shapes.js";

const TOWN_FONT = '12px "Segoe UI", Roboto, "Helvetica Neue", "Liberation Sans", Arial, sans-serif';
// In pixels: the least distance between two towns, and the measures of a label.
const TOWN_SPACING = 48;
const LABEL_OFFSET = 6;
const LABEL_HALF_HEIGHT = 8;
// One town is considered for so many square pixels, so that villages do not fill every gap.
const AREA_PER_TOWN = 6000;

// The largest towns in a box of the frame's pixels, each with its `name`, `x` and `y`.
function largestTowns(frame, towns, [left, top, right, bottom]) {
  const all = towns.names.map((name, i) => ({
    name,
    x: (towns.x[i] - frame.box[0]) * frame.zoom,
    y: (frame.box[3] - towns.y[i]) * frame.zoom,
  }));
  const inside = all.filter(({ x, y }) => x > left && x < right && y > top && y < bottom);
  return inside.slice(0, ((right - left) * (bottom - top)) / AREA_PER_TOWN);
}

// Each label also has its `side`, and the `box` of dot and name. None is cut by the map's edge.
function townLabels(pen, frame, towns) {
  const { margin = { x: 0, y: 0 } } = frame;
  const seen = [margin.x, margin.y, frame.width - margin.x, frame.height - margin.y];
  const isWhole = ({ box }) =>
    box[0] >= seen[0] && box[1] >= seen[1] && box[2] <= seen[2] && box[3] <= seen[3];
  const labels = [];
  const isFree = ({ box }) => !labels.some((other) => overlap(other.box, box));
  for (const { name, x, y } of largestTowns(frame, towns, seen)) {
    if (labels.some((other) => Math.hypot(other.x - x, other.y - y) < TOWN_SPACING)) continue;
    const top = y - LABEL_HALF_HEIGHT;
    const bottom = y + LABEL_HALF_HEIGHT;
    const reach = 2 * LABEL_OFFSET + pen.measureText(name).width;
    const toTheRight = { side: 1, box: [x - LABEL_OFFSET, top, x + reach, bottom] };
    const toTheLeft = { side: -1, box: [x - reach, top, x + LABEL_OFFSET, bottom] };
    const place = [toTheRight, toTheLeft].filter(isWhole).find(isFree);
    if (place) labels.push({ name, x, y, ...place });
  }
  return labels;
}

export function paintTowns(pen, frame, towns, ink) {
  pen.save();
  pen.font = TOWN_FONT;
  pen.textBaseline = "middle";
  pen.fillStyle = ink;
  pen.strokeStyle = "#ffffffdd";
  pen.lineWidth = 3;
  for (const { name, x, y, side } of townLabels(pen, frame, towns)) {
    pen.strokeRect(x - 2, y - 2, 4, 4);
    pen.fillRect(x - 2, y - 2, 4, 4);
    pen.textAlign = side > 0 ? "left" : "right";
    pen.strokeText(name, x + side * LABEL_OFFSET, y);
    pen.fillText(name, x + side * LABEL_OFFSET, y);
  }
  pen.restore();
}
