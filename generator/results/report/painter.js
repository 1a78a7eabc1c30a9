// Vectors, and polygons in perspective on a 2D canvas. Moving things are painted this way, since
// Plotly rebuilds its whole 3D scene to move any part of it.

const add = (a, b, scale = 1) => [a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]];
const mix = (a, b, share) => add(a, add(b, a, -1), share);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const normalOf = ([a, b, c]) => cross(add(b, a, -1), add(c, a, -1));
const unit = (a) => add([0, 0, 0], a, 1 / (Math.hypot(...a) || 1));
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const extent = (values) => [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
const channels = (hex) => [1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16));
const css = (colour) => `rgb(${colour.map(Math.round)})`;

const LIGHT = unit([-0.3, -0.4, 1]);

/** How squarely a polygon faces the light, from 0 to 1. */
const lighting = (points) => Math.abs(dot(unit(normalOf(points)), LIGHT));

/**
 * Clears a canvas and paints on it. `lens` takes a point to [x · depth, y · depth, depth], with x
 * and y from -1 to 1 across the canvas. What has less depth than `near` is cut off.
 */
class Painter {
  constructor(canvas, lens, near) {
    Object.assign(this, { lens, near, width: canvas.clientWidth, height: canvas.clientHeight });
    const size = [this.width, this.height].map((pixels) => Math.round(pixels * devicePixelRatio));
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    this.context = canvas.getContext("2d");
    this.context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.context.clearRect(0, 0, this.width, this.height);
    this.context.lineJoin = "round";
  }

  depth(point) {
    return this.lens(point)[2];
  }

  pixel([x, y, depth]) {
    return [((1 + x / depth) * this.width) / 2, ((1 - y / depth) * this.height) / 2];
  }

  /** Paints shapes of {points, fill, stroke, width}, the farthest first. */
  paintByDepth(shapes) {
    const middle = ({ points }) => this.depth(mix(points[0], points[points.length >> 1], 0.5));
    const ranked = shapes.map((shape) => [middle(shape), shape]).sort((a, b) => b[0] - a[0]);
    for (const [, shape] of ranked) this.paint(shape);
  }

  paint({ points, fill, stroke = fill, width = 0.7 }) {
    const { context, near } = this;
    const corners = points.map(this.lens);
    const beyond = (axis, sign) => corners.every((corner) => sign * corner[axis] > 1.05 * corner[2]);
    if (beyond(0, 1) || beyond(0, -1) || beyond(1, 1) || beyond(1, -1)) return;
    context.beginPath();
    corners.forEach((corner, i) => {
      const next = corners[(i + 1) % corners.length];
      if (corner[2] >= near) context.lineTo(...this.pixel(corner));
      if (corner[2] >= near !== next[2] >= near) {
        context.lineTo(...this.pixel(mix(corner, next, (near - corner[2]) / (next[2] - corner[2]))));
      }
    });
    context.closePath();
    if (fill) {
      context.fillStyle = fill;
      context.fill();
    }
    context.strokeStyle = stroke;
    context.lineWidth = width;
    context.stroke();
  }
}
