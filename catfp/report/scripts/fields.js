// Read a storm's fields at any point of the map's plane.

export const EXTRAPOLATED = 1;
export const FAR = 2;

export function patchAt(storm, x, y) {
  for (const patch of storm.patches) {
    const box = patch.box;
    if (x >= box[0] && x < box[2] && y >= box[1] && y < box[3]) return patch;
  }
  return null;
}

const columnAt = ({ box, shape }, x) => ((x - box[0]) / (box[2] - box[0])) * shape[1];
const rowAt = ({ box, shape }, y) => ((y - box[1]) / (box[3] - box[1])) * shape[0];

export function nearest(patch, values, x, y) {
  return values[Math.floor(rowAt(patch, y)) * patch.shape[1] + Math.floor(columnAt(patch, x))];
}

// Bilinear, except beside a missing pixel, which lends nothing to its neighbours.
export function interpolated(patch, values, x, y) {
  const rows = patch.shape[0];
  const columns = patch.shape[1];
  const column = Math.min(Math.max(columnAt(patch, x) - 0.5, 0), columns - 1.000001);
  const row = Math.min(Math.max(rowAt(patch, y) - 0.5, 0), rows - 1.000001);
  const across = column - Math.floor(column);
  const up = row - Math.floor(row);
  const i = Math.floor(row) * columns + Math.floor(column);
  const below = values[i] + across * (values[i + 1] - values[i]);
  const above = values[i + columns] + across * (values[i + columns + 1] - values[i + columns]);
  const value = below + up * (above - below);
  return Number.isNaN(value) ? nearest(patch, values, x, y) : value;
}

export function addChanges(storm) {
  for (const patch of storm.patches) {
    patch.change = patch.mean.map((mean, i) => mean - patch.simulated[i]);
  }
}
