// Lines, zones and points on the map's plane. A box is [west, south, east, north].

export const overlap = (a, b) => a[0] <= b[2] && a[2] >= b[0] && a[1] <= b[3] && a[3] >= b[1];

const around = (box, west, south, east, north) => [
  Math.min(box[0], west),
  Math.min(box[1], south),
  Math.max(box[2], east),
  Math.max(box[3], north),
];

export function splitLines({ x, y, sizes }) {
  let start = 0;
  return Array.from(sizes, (size) => {
    const line = { x: x.subarray(start, start + size), y: y.subarray(start, start + size) };
    line.box = [Infinity, Infinity, -Infinity, -Infinity];
    for (let i = 0; i < size; i++) {
      line.box = around(line.box, line.x[i], line.y[i], line.x[i], line.y[i]);
    }
    start += size;
    return line;
  });
}

// Gives a set of polygons the `rings` and the box of each zone.
export function addRings(set) {
  if (!set.outlines) return;
  const lines = splitLines(set.outlines);
  let start = 0;
  set.rings = Array.from(set.outlines.rings, (count) => {
    start += count;
    return lines.slice(start - count, start);
  });
  set.boxes = set.rings.map((rings, i) =>
    rings.reduce((box, ring) => around(box, ...ring.box), pointBox(set, i)),
  );
}

const pointBox = (points, i) => [points.x[i], points.y[i], points.x[i], points.y[i]];

export const boxOf = (set, i) => set.boxes?.[i] ?? pointBox(set, i);

export function zonesIn(set, box) {
  const found = [];
  for (let i = 0; i < set.ids.length; i++) if (overlap(boxOf(set, i), box)) found.push(i);
  return found;
}

function encloses(rings, x, y) {
  let inside = false;
  for (const ring of rings) {
    for (let i = 1; i < ring.x.length; i++) {
      if (ring.y[i] > y === ring.y[i - 1] > y) continue;
      const share = (y - ring.y[i]) / (ring.y[i - 1] - ring.y[i]);
      if (x < ring.x[i] + share * (ring.x[i - 1] - ring.x[i])) inside = !inside;
    }
  }
  return inside;
}

// The number of the nearest point within reach, or -1.
export function nearestPoint(points, x, y, reach) {
  let found = -1;
  let least = reach ** 2;
  for (let i = 0; i < points.x.length; i++) {
    const distance = (points.x[i] - x) ** 2 + (points.y[i] - y) ** 2;
    if (distance < least) [found, least] = [i, distance];
  }
  return found;
}

export function zoneAt(set, x, y, reach) {
  const holding = set.rings && zonesIn(set, [x, y, x, y]).find((i) => encloses(set.rings[i], x, y));
  return holding ?? nearestPoint(set, x, y, reach);
}
