// Save the map as a picture for a slide, with its title, key, caption and credits.

import { captionOf, headingOf, keyEntries } from "./legend.js";
import { INK, paint } from "./painting.js";
import { zoneTitle } from "./readings.js";
import { paintSwatch, SWATCH } from "./swatches.js";
import { element } from "./text.js";

// The layout is in points. The picture has SHARPNESS pixels to a point.
const SLIDE = { width: 1280, height: 720, margin: 32 };
const SLIDE_MAP = { left: 32, top: 92, width: 940, height: 580 };
const SLIDE_KEY = { left: 996, width: 252 };
const SHARPNESS = 2;
const SOFT_INK = "#566270";
const KM_AT_THE_EQUATOR = 111.32;

function setType(pen, size, colour = INK, weight = 400) {
  pen.font = `${weight} ${size}px ${getComputedStyle(document.body).fontFamily}`;
  pen.fillStyle = colour;
}

function linesOf(pen, text, width) {
  const lines = [];
  for (const word of text.split(" ")) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && pen.measureText(longer).width <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

// The slide has another shape than the screen, so it shows all of the view and some more.
function slideFrame([west, south, east, north]) {
  const { width, height } = SLIDE_MAP;
  const zoom = Math.min(width / (east - west), height / (north - south));
  const x = (west + east) / 2;
  const y = (south + north) / 2;
  const halfWidth = width / zoom / 2;
  const halfHeight = height / zoom / 2;
  const box = [x - halfWidth, y - halfHeight, x + halfWidth, y + halfHeight];
  return { box, width, height, zoom };
}

// True at the middle of the frame. On Mercator's plane, the cosine of the latitude is 1 / cosh y.
function paintScaleBar(pen, frame) {
  const middle = (frame.box[1] + frame.box[3]) / 2;
  const kmPerPoint = KM_AT_THE_EQUATOR / Math.cosh((middle * Math.PI) / 180) / frame.zoom;
  const longest = 140 * kmPerPoint;
  const power = 10 ** Math.floor(Math.log10(longest));
  const km = power * [5, 2, 1].find((factor) => factor * power <= longest);
  const length = km / kmPerPoint;
  pen.fillStyle = "#ffffffdd";
  pen.fillRect(8, frame.height - 34, length + 12, 26);
  setType(pen, 12);
  pen.fillRect(14, frame.height - 15, length, 2);
  pen.fillText(`${km.toLocaleString("en")} km`, 14, frame.height - 24);
}

function paintSlideMap(pen, state, box) {
  const frame = slideFrame(box);
  pen.save();
  pen.translate(SLIDE_MAP.left, SLIDE_MAP.top);
  pen.beginPath();
  pen.rect(0, 0, frame.width, frame.height);
  pen.clip();
  paint(pen, frame, state);
  paintScaleBar(pen, frame);
  pen.restore();
}

// The highest class is at the top. Gives the height at which the ramp ends.
function paintRamp(pen, state) {
  const { colours, labels } = state.layer.scale(state);
  const step = Math.min(Math.floor(260 / colours.length), 26);
  const bottom = SLIDE_MAP.top + step * colours.length;
  colours.forEach((colour, i) => {
    pen.fillStyle = colour;
    pen.fillRect(SLIDE_KEY.left, bottom - (i + 1) * step, 28, step);
  });
  setType(pen, 15);
  labels.forEach((label, i) => {
    pen.fillText(label, SLIDE_KEY.left + 36, bottom - (i + 1) * step);
  });
  return bottom;
}

function paintKey(pen, state) {
  const { left, width } = SLIDE_KEY;
  let y = paintRamp(pen, state) + 26;
  for (const { style, text } of keyEntries(state)) {
    paintSwatch(pen, style, left, y - SWATCH / 2);
    setType(pen, 15);
    pen.fillText(text, left + SWATCH + 10, y);
    y += 24;
  }
  setType(pen, 14, SOFT_INK);
  for (const line of linesOf(pen, captionOf(state), width)) {
    y += 18;
    pen.fillText(line, left, y - 8, width);
  }
}

function subtitleOf({ data, layer, set, chosen }) {
  const parts = [data.title];
  if (!layer.field) parts.push(`Zones: ${set.name}`);
  if (chosen?.set) parts.push(`Outlined: ${zoneTitle(chosen.set, chosen.index)}`);
  if (data.view) parts.unshift(`View: ${data.view}`);
  if (data.gust_factor !== 1) parts.unshift(`Stress test: all gusts times ${data.gust_factor}`);
  return parts.join("  ·  ");
}

function creditsOf({ data, shown }) {
  const credits = [
    `Made with catfp ${data.version}.`,
    "Coastlines and borders: GSHHG and GMT (LGPL 3).",
  ];
  if (shown.towns) {
    credits.push("Towns: selected from GeoNames, geonames.org (CC BY 4.0).");
  }
  return credits.join(" ");
}

function slideOf(state, box) {
  const canvas = element("canvas");
  canvas.width = SLIDE.width * SHARPNESS;
  canvas.height = SLIDE.height * SHARPNESS;
  const pen = canvas.getContext("2d");
  pen.scale(SHARPNESS, SHARPNESS);
  pen.textBaseline = "middle";
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, SLIDE.width, SLIDE.height);

  const textWidth = SLIDE.width - 2 * SLIDE.margin;
  setType(pen, 28, INK, 600);
  pen.fillText(headingOf(state), SLIDE.margin, 38, textWidth);
  setType(pen, 16, SOFT_INK);
  pen.fillText(subtitleOf(state), SLIDE.margin, 70, textWidth);
  paintSlideMap(pen, state, box);
  paintKey(pen, state);
  setType(pen, 12, SOFT_INK);
  pen.fillText(creditsOf(state), SLIDE.margin, 694, textWidth);
  return canvas;
}

// Such as "corrected-gust-in-kyrill.png".
function fileNameOf(state) {
  const title = headingOf(state).replace(/, m\/s$/, "");
  const words = title.toLowerCase().match(/[\p{L}\p{N}]+/gu);
  return `${words.join("-").slice(0, 80)}.png`;
}

// `box` is the part of the plane that the reader sees.
export function saveSlide(state, box) {
  const link = element("a");
  link.download = fileNameOf(state);
  link.href = slideOf(state, box).toDataURL("image/png");
  link.click();
}
