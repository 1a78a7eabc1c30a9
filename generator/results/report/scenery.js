// The cones, or a map's walls, that stand by the road.

const WALL_COLOUR = "#30343a";
const CONE_HEIGHT = 0.2; // These two are in wheelbases.
const CONE_RADIUS = 0.06;

/** Each run of wall pixels as {at, points, fill}, a rectangle on the ground. */
function wallShapes({ walls, height }) {
  if (!walls) return [];
  const { corner: [x, y], step: [a, b], runs } = walls;
  const place = (column, row) => [x + a * column - b * row, y + b * column + a * row, height];
  return Array.from({ length: runs.length / 3 }, (_, i) => {
    const [row, first, count] = runs.slice(3 * i, 3 * i + 3);
    const points = [place(first, row), place(first + count, row), place(first + count, row + 1), place(first, row + 1)];
    return { at: mix(points[0], points[2], 0.5), points, fill: WALL_COLOUR };
  });
}

function conesOf({ cones, height }) {
  return cones.flatMap(({ colour, points }) => points.map(([x, y]) => ({ at: [x, y, height], colour })));
}

/** A cone's outline as a triangle that faces the eye. `right` is level, and across the view. */
function coneShape({ at, colour }, right, wheelbase) {
  const feet = [-1, 1].map((side) => add(at, right, side * CONE_RADIUS * wheelbase));
  return { points: [...feet, add(at, [0, 0, CONE_HEIGHT * wheelbase])], fill: colour, stroke: "#0007" };
}

/** Plotly's traces. A wall is drawn as lines, which show however thin it is. */
function sceneryTraces(scenery) {
  if (!scenery) return [];
  const trace = (points, look) => ({ type: "scatter3d", ...byAxis(points), hoverinfo: "skip", ...look });
  const cones = conesOf(scenery);
  const gap = [null, null, null];
  const walls = wallShapes(scenery).flatMap(({ points }) => [points[0], points[2], gap]);
  return [
    trace(cones.map(({ at }) => at), { mode: "markers", marker: { size: 3, color: cones.map(({ colour }) => colour) } }),
    trace(walls, { mode: "lines", line: { color: WALL_COLOUR, width: 3 } }),
  ].filter(({ x }) => x.length);
}
