// The marks of the key, painted for a saved picture. On the page, map.css draws them.

import { EXTRAPOLATED, FAR } from "./fields.js";
import { INK, LAND, markPattern, NO_VALUE, REJECTED } from "./painting.js";

export const SWATCH = 18;
const MIDDLE = SWATCH / 2;

function squareSwatch(pen, style) {
  pen.fillStyle = style;
  pen.fillRect(0, 0, SWATCH, SWATCH);
  pen.strokeStyle = "#aab3bd";
  pen.strokeRect(0, 0, SWATCH, SWATCH);
}

function ringSwatch(pen, radius, colour, width) {
  pen.arc(MIDDLE, MIDDLE, radius, 0, 2 * Math.PI);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

const SWATCHES = {
  missing: (pen) => squareSwatch(pen, LAND),
  "missing-zone": (pen) => squareSwatch(pen, NO_VALUE),
  "no-loss": (pen) => squareSwatch(pen, "#fff"),
  extrapolated: (pen) => squareSwatch(pen, markPattern(pen, EXTRAPOLATED)),
  far: (pen) => squareSwatch(pen, markPattern(pen, FAR)),
  "extrapolated-point": (pen) => pen.fill(new Path2D("M9 3L15 15H3Z")),
  "far-point": (pen) => pen.fillRect(4, 4, 10, 10),
  station: (pen) => ringSwatch(pen, 4.5, INK, 1),
  rejected: (pen) => ringSwatch(pen, 8, REJECTED, 2),
};

export function paintSwatch(pen, style, left, top) {
  pen.save();
  pen.translate(left, top);
  pen.fillStyle = INK;
  pen.beginPath();
  SWATCHES[style](pen);
  pen.restore();
}
