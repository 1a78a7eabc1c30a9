// Where each car is at a moment, and what it looks like.

const SPEED_COLOURS = ["#0d0887", "#6a00a8", "#b12a90", "#e16462", "#fca636", "#f0f921"];

/** A car that has finished stays where it did. */
function poseAt(lap, time) {
  const row = Math.max(0, lap.t.findLastIndex((t) => t <= time));
  const next = Math.min(row + 1, lap.t.length - 1);
  const share = clamp((time - lap.t[row]) / (lap.t[next] - lap.t[row] || 1), 0, 1);
  const vector = (name) => mix(lap[name][row], lap[name][next], share);
  const number = (name) => lap[name][row] + share * (lap[name][next] - lap[name][row]);
  const [forward, up] = [unit(vector("forward")), unit(vector("up"))];
  return {
    lap, forward, up, left: cross(up, forward), position: vector("position"),
    s: number("s"), speed: number("speed"), steer: number("steer"),
  };
}

/** The sides of the solid between two polygons, and both ends. */
function prism(first, second) {
  const sides = first.map((point, i) => {
    const next = (i + 1) % first.length;
    return [point, first[next], second[next], second[i]];
  });
  return [first, second, ...sides];
}

/** A car as convex parts of {faces, colour}, about the road's point under its centre of mass. */
function carParts({ lf, lr, tf, tr, outline }, colour, steer) {
  const wheelbase = lf + lr;
  const [tail, nose] = outline ? [(lr - outline.rear) / wheelbase, (lr + outline.front) / wheelbase] : [-0.2, 1.28];
  const [radius, tread] = [0.11 * wheelbase, 0.08 * wheelbase];
  const half = Math.max(Math.min(tf, tr) - tread / 2, tread);
  const slab = (profile, width) =>
    prism(...[-width, width].map((y) => profile.map(([x, z]) => [x * wheelbase - lr, y, z * wheelbase])));
  const wheel = (x, y, angle) => {
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const rim = (side) =>
      Array.from({ length: 10 }, (_, i) => {
        const [ahead, above] = [Math.cos, Math.sin].map((f) => radius * f((Math.PI * i) / 5));
        return [x + ahead * cos - side * sin, y + ahead * sin + side * cos, radius + above];
      });
    return { faces: prism(rim(-tread / 2), rim(tread / 2)), colour: [58, 60, 64], kind: "wheel", at: [x, y] };
  };
  return [
    { faces: slab([[tail, 0.06], [nose, 0.06], [nose, 0.13], [0.8, 0.24], [tail, 0.24]], half), colour, kind: "body" },
    { faces: slab([[0.02, 0.24], [0.78, 0.24], [0.56, 0.37], [0.16, 0.37]], 0.8 * half), colour: mix(colour, [225, 238, 250], 0.6), kind: "cabin" },
    ...[-1, 1].flatMap((side) => [wheel(lf, side * tf, steer), wheel(-lr, side * tr, 0)]),
  ];
}

function paintCar(painter, car, pose, scale) {
  const { position, forward, left, up } = pose;
  const place = ([x, y, z]) => add(add(add(position, forward, scale * x), left, scale * y), up, scale * z);
  const parts = carParts(car, channels(pose.lap.colour), pose.steer);
  if (car.outline) {
    const { front, rear, half } = car.outline;
    const points = [[front, half, 0], [-rear, half, 0], [-rear, -half, 0], [front, -half, 0]].map(place);
    painter.paint({ points, fill: `${pose.lap.colour}55`, stroke: pose.lap.colour, width: 1.5 });
  }
  // A part is in front of the body if the face that they share is turned towards the eye.
  const facesEye = (corners) => {
    const [a, b, c] = corners.map((corner) => painter.lens(place(corner)));
    return dot(a, cross(b, c)) > 0;
  };
  const rank = ({ kind, at, faces }) => {
    if (kind === "body") return 0;
    if (kind === "cabin") {
      const z = faces[0][0][2];
      return facesEye([[0, 0, z], [1, 0, z], [0, 1, z]]) ? 2 : -2;
    }
    const y = at[1];
    return facesEye([[0, y, 0], [0, y, 1], [Math.sign(y), y, 0]]) ? 1 : -1;
  };
  for (const { faces, colour } of parts.sort((a, b) => rank(a) - rank(b))) {
    const placed = faces.map((face) => face.map(place));
    const middle = placed.flat().reduce((sum, point, _, all) => add(sum, point, 1 / all.length), [0, 0, 0]);
    const inside = painter.lens(middle);
    for (const points of placed) {
      const seen = points.map(painter.lens);
      const normal = normalOf(seen);
      // The eye is at the lens's origin, and sees a face from the side that the middle is not on.
      if (dot(normal, seen[0]) * dot(normal, add(inside, seen[0], -1)) <= 0) continue;
      const light = lighting(points);
      painter.paint({ points, fill: css(mix(mix([0, 0, 0], colour, 0.7 + 0.3 * light), [255, 255, 255], 0.14 * light)) });
    }
  }
}

/** Paints the farthest first. `scaleOf` gives a pose's enlargement. */
function paintCars(painter, car, poses, scaleOf) {
  const ahead = poses.filter((pose) => painter.depth(pose.position) > painter.near);
  ahead.sort((a, b) => painter.depth(b.position) - painter.depth(a.position));
  for (const pose of ahead) paintCar(painter, car, pose, scaleOf(pose));
}

function speedRange(laps) {
  const [low, high] = extent(laps.flatMap((lap) => lap.speed));
  return [low, Math.max(high, low + 1)];
}

function speedColour(speed, [low, high]) {
  const place = clamp((speed - low) / (high - low), 0, 0.999) * (SPEED_COLOURS.length - 1);
  const [from, to] = SPEED_COLOURS.slice(Math.floor(place)).map(channels);
  return css(mix(from, to, place % 1));
}
