// The whole road in Plotly's 3D view, with the cars on a canvas over it.

const LEAST_WHEELBASE_PIXELS = 20;
const ELEVATION_RAD = { hilly: 0.62, flat: 0.95 };

const byAxis = (points) => Object.fromEntries([..."xyz"].map((name, i) => [name, points.map((point) => point[i])]));

function roadTraces({ sections, start, length }) {
  const across = sections[0].length;
  const triangles = sections.slice(1).flatMap((_, row) =>
    sections[0].slice(1).flatMap((_, column) => {
      const corner = row * across + column;
      return [[corner, corner + across, corner + 1], [corner + 1, corner + across, corner + across + 1]];
    }),
  );
  const { x: i, y: j, z: k } = byAxis(triangles);
  const surface = {
    type: "mesh3d", ...byAxis(sections.flat()), i, j, k, color: "#d4d6d9", opacity: 0.6,
    text: sections.flatMap((section, row) => section.map(() => (start + (length * row) / (sections.length - 1)).toFixed(1))),
    hovertemplate: "s = %{text} m<extra></extra>",
    lighting: { ambient: 0.7, diffuse: 0.35, specular: 0, fresnel: 0, facenormalsepsilon: 0, vertexnormalsepsilon: 0 },
  };
  const outline = (points) => ({
    type: "scatter3d", mode: "lines", ...byAxis(points), hoverinfo: "skip", line: { color: "#80868b", width: 2 },
  });
  const edges = [0, across - 1].map((column) => sections.map((section) => section[column]));
  return [surface, outline([...edges[0].toReversed(), ...sections[0], ...edges[1]])];
}

function lineTrace(lap, lift) {
  return {
    type: "scatter3d", mode: "lines", ...byAxis(lap.position.map((point, i) => add(point, lap.up[i], lift))),
    line: { color: lap.speed, coloraxis: "coloraxis", width: 5 },
    customdata: lap.s.map((s, i) => [s, lap.speed[i]]),
    hovertemplate: "s = %{customdata[0]:.1f} m<br>%{customdata[1]:.1f} m/s<extra></extra>",
  };
}

/** The camera that looks at the road's long side from as near as shows all of the points. */
function framing(points, shape, elevation) {
  const spread = (i, j) => points.reduce((sum, point) => sum + point[i] * point[j], 0);
  const longSide = Math.atan2(2 * spread(0, 1), spread(0, 0) - spread(1, 1)) / 2;
  const azimuth = longSide - Math.PI / 2 - 0.35;
  const back = unit([Math.cos(azimuth), Math.sin(azimuth), Math.tan(elevation)]);
  const right = unit(cross([0, 0, 1], back));
  const up = cross(back, right);
  const reach = 0.84 * Math.tan(Math.PI / 8); // Plotly's view spans 45° from top to bottom.
  // Each round centres what is seen and steps nearer. The sides keep more room, for their labels.
  let [centre, distance] = [[0, 0, 0], 5];
  for (let round = 0; round < 12; round++) {
    const eye = add(centre, back, distance);
    const seen = points.map((point) => add(point, eye, -1));
    let filled = 0;
    for (const [direction, most] of [[right, 0.88 * reach * shape], [up, reach]]) {
      const [low, high] = extent(seen.map((point) => dot(point, direction) / -dot(point, back)));
      centre = add(centre, direction, (distance * (low + high)) / 4);
      filled = Math.max(filled, (high - low) / (2 * most));
    }
    distance *= Math.sqrt(filled);
  }
  const named = ([x, y, z]) => ({ x, y, z });
  return { center: named(centre), eye: named(add(centre, back, distance)) };
}

class Overview {
  constructor(plot, canvas, { road, car, laps, origin, scenery, obstacles }) {
    Object.assign(this, { plot, canvas, car, wheelbase: car.lf + car.lr, poses: [], obstacles: [], obstacleColour: obstacles.colour });
    const points = [...road.sections.flat(), ...laps.flatMap((lap) => lap.position)];
    if (scenery) points.push(...conesOf(scenery).map(({ at }) => at));
    const ranges = Object.values(byAxis(points)).map(extent).map(([low, high]) => [low - this.wheelbase / 2, high + this.wheelbase / 2]);
    const metres = Math.max(...ranges.map(([low, high]) => high - low)) / 2;
    const inScene = (point) => point.map((value, i) => (value - (ranges[i][0] + ranges[i][1]) / 2) / metres);
    const floor = [0, 1].flatMap((i) => [0, 1].map((j) => [ranges[0][i], ranges[1][j], ranges[2][0]]));
    const scene = { aspectmode: "manual", aspectratio: {}, dragmode: "turntable" };
    const relief = ranges[2][1] - ranges[2][0] - this.wheelbase > 0.03 * metres ? "hilly" : "flat";
    const framed = [...road.sections.flat(), ...floor].map(inScene);
    scene.camera = framing(framed, plot.clientWidth / plot.clientHeight, ELEVATION_RAD[relief]);
    [..."xyz"].forEach((name, i) => {
      const share = (ranges[i][1] - ranges[i][0]) / metres;
      scene.aspectratio[name] = share;
      scene[`${name}axis`] = {
        range: ranges[i], visible: name !== "z" || share > 0.3, nticks: 2 + Math.round(3 * share),
        title: { text: origin[i] ? `${name} − ${origin[i]}, m` : `${name}, m` },
        showspikes: false, zeroline: false, gridcolor: "#e8eaec", color: "#70777e", tickangle: 0,
      };
    });
    const [cmin, cmax] = speedRange(laps);
    const coloraxis = {
      cmin, cmax, colorscale: SPEED_COLOURS.map((colour, i) => [i / (SPEED_COLOURS.length - 1), colour]),
      colorbar: {
        title: { text: "speed, m/s", side: "top" }, orientation: "h", thickness: 8, outlinewidth: 0,
        lenmode: "pixels", len: 170, x: 0, xanchor: "left", y: 0.99, yanchor: "top", ypad: 2,
      },
    };
    const layout = {
      scene, coloraxis, showlegend: false, hoverlabel: { bgcolor: "white" },
      margin: { l: 0, r: 0, t: 0, b: 0, autoexpand: false }, font: { size: 11, family: "system-ui, sans-serif" },
    };
    const config = { responsive: true, displaylogo: false, modeBarButtons: [["pan3d", "tableRotation", "resetCameraLastSave3d"]] };
    const traces = [...laps.map((lap) => lineTrace(lap, 0.03 * this.wheelbase)), ...roadTraces(road), ...sceneryTraces(scenery)];
    this.ready = Plotly.newPlot(plot, traces, layout, config).then(() => this.followRedraws());
  }

  /** Plotly's scene, which is missing in a browser without WebGL. No public call gives its lens. */
  get scene() {
    const scene = this.plot._fullLayout?.scene?._scene;
    return scene?.glplot ? scene : undefined;
  }

  followRedraws() {
    if (!this.scene) return;
    const { glplot } = this.scene;
    const plotlys = glplot.onrender;
    glplot.onrender = () => {
      plotlys();
      this.show(this.poses);
    };
    this.show(this.poses);
  }

  setVisible(index, visible) {
    if (this.scene) Plotly.restyle(this.plot, { visible }, index);
  }

  show(poses, obstacles = this.obstacles) {
    Object.assign(this, { poses, obstacles });
    if (!this.scene) return;
    const { glplot, dataScale } = this.scene;
    const { model, view, projection } = glplot.cameraParams;
    const matrices = [projection, view, model].map((entries) => new DOMMatrix([...entries]));
    const camera = matrices.reduce((a, b) => a.multiply(b)).scale(...dataScale);
    const lens = (point) => {
      const { x, y, w } = camera.transformPoint(new DOMPoint(...point));
      return [x, y, w];
    };
    const painter = new Painter(this.canvas, lens, glplot.zNear);
    const least = LEAST_WHEELBASE_PIXELS * clamp(painter.width / 800, 0.6, 1);
    const unitsPerMetre = model[0] * dataScale[0];
    const pixelsPerMetre = (point) => (unitsPerMetre * projection[5] * painter.height) / (2 * painter.depth(point));
    for (const corners of obstacles.filter((each) => painter.depth(middleOf(each)) > painter.near)) {
      const size = Math.max(Math.hypot(...add(corners[0], corners[2], -1)), this.wheelbase / 10);
      const scale = Math.max(1, LEAST_OBSTACLE_PIXELS / (size * pixelsPerMetre(middleOf(corners))));
      painter.paintByDepth(obstacleShapes(corners, this.obstacleColour, this.wheelbase, scale));
    }
    paintCars(painter, this.car, poses, (pose) => Math.max(1, least / (this.wheelbase * pixelsPerMetre(pose.position))));
  }
}
