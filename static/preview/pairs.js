// A recurrence plot at any radius, quickly, from a sample of the pairs of states in each pixel.
// dashboard/plots/preview.py describes the `scene`. A layer holds the states of one signal.

const MOST_PAIRS = 2_500_000;
const MOST_TERMS = 20_000_000;
const PAIRS_FOR_RATES = 100_000;
// Multiples of these two fill the unit square evenly.
const [STEP_X, STEP_Y] = [0.7548776662466927, 0.5698402909980532];

/** The distance between the states i and j. It is NaN if one of them has a gap. */
function distance({ columns, rows }, { dim, norm }, i, j) {
  let total = 0;
  for (let k = 0; k < dim; k++) {
    const gap = Math.abs(columns[i * dim + k] - rows[j * dim + k]);
    total = norm === "maximum" ? Math.max(total, gap) : total + (norm === "euclidean" ? gap * gap : gap);
  }
  return norm === "euclidean" ? Math.sqrt(total) : total;
}

/** `count` indices spread evenly over each pixel. */
function lattice(edges, count) {
  return Int32Array.from({ length: (edges.length - 1) * count }, (_, at) => {
    const pixel = Math.floor(at / count);
    return edges[pixel] + Math.floor(((edges[pixel + 1] - edges[pixel]) * ((at % count) + 0.5)) / count);
  });
}

/** The distances of `side` × `side` pairs in each pixel, pixel after pixel. */
function sampleDistances(layer, scene, side) {
  const [xs, ys] = [lattice(scene.xEdges, side), lattice(scene.yEdges, side)];
  const height = layer.rows.length / scene.dim;
  const found = new Float32Array(xs.length * ys.length);
  let at = 0;
  for (let y = 0; y < ys.length; y += side) {
    for (const i of xs) {
      for (let k = 0; k < side; k++) {
        const j = ys[y + k] + (scene.relative ? i : 0);
        found[at++] = j >= 0 && j < height ? distance(layer, scene, i, j) : NaN;
      }
    }
  }
  return found;
}

/** From the slider's value to a layer's radius. A rate is of the whole plot, however it is zoomed. */
function radiusRule(layer, scene) {
  if (scene.rule !== "rate") return (value) => value * layer.scale;
  const [width, height] = [layer.columns.length / scene.dim, layer.rows.length / scene.dim];
  const sample = new Float32Array(PAIRS_FOR_RATES).map((_, k) =>
    distance(layer, scene, Math.floor(((k * STEP_X) % 1) * width), Math.floor(((k * STEP_Y) % 1) * height)),
  );
  const sorted = sample.filter((each) => !Number.isNaN(each)).sort();
  return (rate) => sorted[Math.ceil(rate * sorted.length) - 1];
}

/** A function from the slider's value to each pixel's share of recurrences, from 0 to 255. */
export function previewer(scene) {
  const { xEdges, yEdges, layers, dim } = scene;
  const pixels = (xEdges.length - 1) * (yEdges.length - 1);
  const widest = Math.max(...[xEdges, yEdges].map((edges) => (edges.at(-1) - edges[0]) / (edges.length - 1)));
  const pairs = Math.min(MOST_PAIRS, MOST_TERMS / dim) / layers.length;
  const side = Math.max(1, Math.min(Math.ceil(widest), Math.floor(Math.sqrt(pairs / pixels))));
  const perPixel = side * side;
  const tables = layers.map((layer) => sampleDistances(layer, scene, side));
  const rules = layers.map((layer) => radiusRule(layer, scene));
  return (value) => {
    // A joint plot has two layers. In any other, the first is also the last.
    const [first, last] = [tables[0], tables.at(-1)];
    const [radius, lastRadius] = [rules[0](value), rules.at(-1)(value)];
    const levels = new Uint8Array(pixels);
    for (let pixel = 0, at = 0; pixel < pixels; pixel++) {
      let count = 0;
      for (const end = at + perPixel; at < end; at++) count += (first[at] <= radius) & (last[at] <= lastRadius);
      levels[pixel] = Math.ceil((255 * count) / perPixel);
    }
    return levels;
  };
}
