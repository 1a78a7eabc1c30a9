// The scenario's obstacles, as boxes that stand on the road.

const OBSTACLE_HEIGHT = 0.35; // In wheelbases.
const LEAST_OBSTACLE_PIXELS = 9;

/** Each one's corners on the ground. `moments` has them at even times from 0 to `duration`. */
function obstaclesAt({ duration, all }, time) {
  return all.map((moments) => {
    const place = clamp(time / duration, 0, 1) * (moments.length - 1);
    const [from, to = from] = moments.slice(Math.floor(place));
    return from.map((corner, i) => mix(corner, to[i], place % 1));
  });
}

const middleOf = (corners) => mix(corners[0], corners[2], 0.5);

/** The faces of a box, which is enlarged about its middle by `scale`. */
function obstacleShapes(corners, colour, wheelbase, scale = 1) {
  const ground = corners.map((corner) => mix(middleOf(corners), corner, scale));
  const normal = normalOf(ground);
  const up = Math.hypot(...normal) ? unit(normal) : [0, 0, 1];
  const roof = ground.map((corner) => add(corner, up, scale * OBSTACLE_HEIGHT * wheelbase));
  return prism(ground, roof).slice(1).map((points) => {
    const fill = css(mix([0, 0, 0], channels(colour), 0.7 + 0.3 * lighting(points)));
    return { points, fill, stroke: "#0006" };
  });
}
