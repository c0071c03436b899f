// Which result scores best where in the weight region. Geometry only: nothing here draws.
//
// A contender is {costs}, one cost for each list. Among equals the earlier one wins.

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

export const between = (from, to, share) => from.map((value, i) => value + (to[i] - value) * share);

export const mean = (points) =>
  points[0].map((_, i) => points.reduce((sum, point) => sum + point[i], 0) / points.length);

/** How much worse `a` scores than `b` at `weights`, with rounding noise taken as a tie. */
function gap(a, b, weights) {
  let [sum, size] = [0, 0];
  for (let i = 0; i < weights.length; i++) {
    const term = weights[i] * (a.costs[i] - b.costs[i]);
    sum += term;
    size += Math.abs(term);
  }
  return Math.abs(sum) <= size * 1e-12 ? 0 : sum;
}

function leaders(contenders, weights, places) {
  const best = [];
  for (const contender of contenders) {
    let place = best.length;
    while (place > 0 && gap(contender, best[place - 1], weights) < 0) place--;
    if (place < places) best.splice(place, 0, contender);
    if (best.length > places) best.pop();
  }
  return best;
}

/**
 * For each of the first `places`, who holds it on the way from one corner to the other:
 * runs of {contender, start, end}, as shares of the way, found to within one of `steps`.
 */
export function standings(contenders, [from, to = from], places, steps) {
  const runs = Array.from({ length: Math.min(places, contenders.length) }, () => []);
  for (let step = 0; step < steps; step++) {
    leaders(contenders, between(from, to, (step + 0.5) / steps), places).forEach(
      (contender, place) => {
        if (runs[place].at(-1)?.contender !== contender)
          runs[place].push({ contender, start: step / steps });
        runs[place].at(-1).end = (step + 1) / steps;
      },
    );
  }
  return runs;
}

/** The part of a convex polygon of weights where `contender` does no worse than `rival`. */
function clip(polygon, contender, rival, winsTies) {
  const gaps = polygon.map((weights) => gap(contender, rival, weights));
  if (gaps.every((each) => each >= 0))
    return winsTies && gaps.every((each) => each === 0) ? polygon : [];
  return polygon.flatMap((weights, i) => {
    const next = (i + 1) % polygon.length;
    const kept = gaps[i] <= 0 ? [weights] : [];
    if (gaps[i] * gaps[next] < 0)
      kept.push(between(weights, polygon[next], gaps[i] / (gaps[i] - gaps[next])));
    return kept;
  });
}

/** Cuts `outline`, a convex polygon of weights, into {contender, polygon} for each that wins an area. */
export function territories(contenders, outline) {
  return contenders.flatMap((contender, i) => {
    let polygon = outline;
    for (let j = 0; j < contenders.length && polygon.length; j++) {
      if (j !== i) polygon = clip(polygon, contender, contenders[j], i < j);
    }
    return polygon.length ? [{ contender, polygon }] : [];
  });
}

/** Where each of three weights pulls on the map: up, down to the left, and down to the right. */
export const PULLS = [
  [0, -1],
  [-Math.sqrt(0.75), 0.5],
  [Math.sqrt(0.75), 0.5],
];

/**
 * A function that lays three weights flat, stretched so that even a sliver of a region comes out
 * about as wide as it is tall. The stretch is the inverse square root of the corners' covariance,
 * up to a factor: being symmetric and positive, it keeps each weight growing along its pull.
 */
export function flattening(corners) {
  const middle = mean(corners);
  const flat = (weights) =>
    [0, 1].map((axis) =>
      dot(
        weights.map((w, i) => w - middle[i]),
        PULLS.map((pull) => pull[axis]),
      ),
    );
  const [xs, ys] = [0, 1].map((axis) => corners.map((corner) => flat(corner)[axis]));
  const [xx, xy, yy] = [dot(xs, xs), dot(xs, ys), dot(ys, ys)];
  const root = Math.sqrt(Math.max(0, xx * yy - xy * xy));
  const stretch = [
    [yy + root, -xy],
    [-xy, xx + root],
  ];
  return (weights) => stretch.map((row) => dot(row, flat(weights)) / (xx + yy));
}

/** The corners in the order in which one meets them going round the region. */
export function outlineOf(corners, flatten) {
  const angle = (corner) => Math.atan2(...flatten(corner));
  return corners.toSorted((a, b) => angle(a) - angle(b));
}
