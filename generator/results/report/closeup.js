// The view from behind one car, with the stretch of road around it.

const SEEN_BEHIND = 8; // These five are in wheelbases.
const SEEN_AHEAD = 100;
const SEEN_AROUND = 60;
const EYE_BEHIND = 4.2;
const EYE_ABOVE = 2.2;
const FOCAL_LENGTH = 2;

class Closeup {
  constructor(canvas, { road, car, laps, scenery, obstacles }) {
    Object.assign(this, { canvas, road, car, wheelbase: car.lf + car.lr, obstacleColour: obstacles.colour });
    this.walls = scenery ? wallShapes(scenery) : [];
    this.cones = scenery ? conesOf(scenery) : [];
    this.spacing = road.length / (road.sections.length - 1);
    // Shapes are kept by the stretch of road that they are in, so that a frame visits only a few.
    this.surfaces = road.sections.slice(1).map((_, stretch) => this.surface(stretch));
    this.lines = new Map(laps.map((lap) => [lap, road.sections.map(() => [])]));
    const speeds = speedRange(laps);
    for (const [lap, lines] of this.lines) {
      lap.s.slice(1).forEach((s, row) => {
        const line = { points: lap.position.slice(row, row + 2), stroke: speedColour(lap.speed[row], speeds), width: 2.5 };
        lines[this.wrapped(this.stretchAt(s))].push(line);
      });
    }
  }

  stretchAt(s) {
    return Math.floor((s - this.road.start) / this.spacing);
  }

  wrapped(stretch) {
    const count = this.road.sections.length - 1;
    return this.road.closed ? ((stretch % count) + count) % count : clamp(stretch, 0, count - 1);
  }

  /** The eye stays upright, so that banking shows, and leans only as far as keeps it above a wall. */
  lens({ position, forward, up }) {
    const above = unit(add(up, [0, 0, 0.9]));
    const eye = add(add(position, forward, -EYE_BEHIND * this.wheelbase), above, EYE_ABOVE * this.wheelbase);
    const ahead = unit(add(add(position, forward, 1.8 * this.wheelbase), eye, -1));
    const right = unit(cross(ahead, unit(add([0, 0, 1], up, 0.1))));
    const top = cross(right, ahead);
    const shape = this.canvas.clientWidth / this.canvas.clientHeight;
    return (point) => {
      const seen = add(point, eye, -1);
      return [(FOCAL_LENGTH * dot(seen, right)) / shape, FOCAL_LENGTH * dot(seen, top), dot(seen, ahead)];
    };
  }

  /** Its shade changes every two wheelbases or so, which shows the speed. */
  surface(stretch) {
    const [from, to] = this.road.sections.slice(stretch, stretch + 2);
    const band = Math.floor(stretch / Math.ceil((2 * this.wheelbase) / this.spacing)) % 2;
    return from.slice(1).map((_, i) => {
      const points = [from[i], to[i], to[i + 1], from[i + 1]];
      return { points, fill: css(add([150, 153, 158], [1, 1, 1], 62 * lighting(points) + 7 * band)) };
    });
  }

  markings(stretch, laps) {
    const [from, to] = this.road.sections.slice(stretch, stretch + 2);
    const edges = [0, -1].map((i) => ({ points: [from.at(i), to.at(i)], stroke: "#70777e", width: 1.5 }));
    return [...edges, ...laps.flatMap((lap) => this.lines.get(lap)[stretch])];
  }

  show(followed, poses, obstacles) {
    const painter = new Painter(this.canvas, this.lens(followed), this.wheelbase / 3);
    const [first, last] = [-SEEN_BEHIND, SEEN_AHEAD].map((reach) => this.stretchAt(followed.s + reach * this.wheelbase));
    const seen = new Set(Array.from({ length: last - first + 1 }, (_, i) => this.wrapped(first + i)));
    const isNear = ([x, y]) => Math.hypot(x - followed.position[0], y - followed.position[1]) < SEEN_AROUND * this.wheelbase;
    // Walls, cones and obstacles of other legs are in view, and would stand by no road.
    if (this.walls.length || this.cones.length || obstacles.length) this.surfaces.forEach(([{ points }], i) => isNear(points[0]) && seen.add(i));
    const laps = poses.map((pose) => pose.lap);
    painter.paintByDepth([...seen].flatMap((stretch) => this.surfaces[stretch]));
    for (const wall of this.walls) if (isNear(wall.at)) painter.paint(wall);
    for (const stretch of seen) this.markings(stretch, laps).forEach((shape) => painter.paint(shape));
    const near = poses.filter((pose) => seen.has(this.wrapped(this.stretchAt(pose.s))));
    const cones = this.cones.filter(({ at }) => isNear(at)).map((cone) => coneShape(cone, followed.left, this.wheelbase));
    const boxes = obstacles.filter((corners) => isNear(middleOf(corners)));
    const things = [
      ...cones.map((cone) => ({ at: cone.points[0], shapes: [cone] })),
      ...boxes.map((corners) => ({ at: middleOf(corners), shapes: obstacleShapes(corners, this.obstacleColour, this.wheelbase) })),
    ];
    const isBeyond = ({ at }) => painter.depth(at) > painter.depth(followed.position);
    painter.paintByDepth(things.filter(isBeyond).flatMap(({ shapes }) => shapes));
    paintCars(painter, this.car, near, () => 1);
    painter.paintByDepth(things.filter((thing) => !isBeyond(thing)).flatMap(({ shapes }) => shapes));
  }
}
