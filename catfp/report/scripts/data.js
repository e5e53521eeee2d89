// Unpack what packing.py wrote into the page.

import { byId } from "./text.js";

async function inflated(base64) {
  const letters = atob(base64);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

function unpacked(block, [start, count, width, perUnit]) {
  const bytes = new Uint8Array(count * width);
  for (let byte = 0; byte < width; byte++) {
    const from = start + byte * count;
    for (let i = 0; i < count; i++) bytes[i * width + byte] = block[from + i];
  }
  const values = Float64Array.from(new (width === 4 ? Float32Array : Float64Array)(bytes.buffer));
  for (let i = 0; i < count; i++) values[i] /= perUnit;
  return values;
}

function revived(node, block) {
  if (node === null || typeof node !== "object" || typeof node[0] === "string") return node;
  if (node.packed) return unpacked(block, node.packed);
  for (const key of Object.keys(node)) node[key] = revived(node[key], block);
  return node;
}

export async function readData() {
  const block = await inflated(byId("map-arrays").textContent);
  return revived(JSON.parse(byId("map-data").textContent), block);
}
