// The charts. Those against distance zoom together, and have a line where each car is.

const MARGIN = { l: 56, r: 8, t: 8, b: 40, pad: 3 };
const LEGEND_PIXELS = 40;

function curveTrace({ lap, name, colour, dash, x, y }, along) {
  const trace = { type: "scatter", mode: "lines", x, y, name, line: { color: colour, dash, width: 1.5 } };
  if (lap === null) return { ...trace, hoverinfo: "skip" };
  if (along) return { ...trace, showlegend: dash === "solid", hovertemplate: "<b>%{y:.4~r}</b>" };
  return { ...trace, mode: "markers", marker: { color: colour, size: 3.5 }, hovertemplate: "%{x:.2f}, %{y:.2f}" };
}

function chartLayout({ along, legend }, road) {
  const axis = { gridcolor: "#eceef0", zerolinecolor: "#c9cdd1", color: "#5f666d" };
  const titled = (text) => ({ ...axis, title: { text, standoff: 4 } });
  const layout = {
    margin: { ...MARGIN, t: legend ? LEGEND_PIXELS : MARGIN.t, autoexpand: false },
    font: { size: 12, family: "system-ui, sans-serif" },
    showlegend: legend,
    legend: { orientation: "h", xref: "container", x: 0, y: 1, yanchor: "bottom", font: { size: 11 } },
    hoverlabel: { namelength: -1 },
    // A finger on a chart scrolls the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
  if (!along) {
    // Left is on the left, as the driver has it.
    const xaxis = { ...titled("to the left, g"), autorange: "reversed" };
    return { ...layout, xaxis, yaxis: { ...titled("forwards, g"), scaleanchor: "x" } };
  }
  const xaxis = { ...titled("s, m"), range: [road.start, road.start + road.length], zeroline: false, hoverformat: ".1f" };
  return { ...layout, hovermode: "x unified", xaxis, yaxis: { ...axis, fixedrange: true, rangemode: "tozero" } };
}

class Charts {
  /** `seek` is called with the laps at a click, and its station. */
  constructor(plots, charts, { road, laps }, seek) {
    Object.assign(this, { poses: [], range: [road.start, road.start + road.length] });
    this.charts = charts.map((chart, i) => ({ ...chart, plot: plots[i], cursors: new Map() }));
    const config = { responsive: true, displayModeBar: false, showTips: false, doubleClick: "reset" };
    const drawn = this.charts.map(async (chart) => {
      const { plot, curves, along } = chart;
      const layout = chartLayout(chart, road);
      // One chart a task, so that the page answers while it loads.
      await new Promise((resolve) => setTimeout(resolve));
      await Plotly.newPlot(plot, curves.map((curve) => curveTrace(curve, along)), layout, config);
      if (!along) return;
      for (const lap of laps.filter((_, i) => curves.some((curve) => curve.lap === i))) {
        const cursor = plot.parentElement.appendChild(document.createElement("div"));
        cursor.className = "cursor";
        Object.assign(cursor.style, { background: lap.colour, top: `${layout.margin.t}px`, bottom: `${MARGIN.b}px` });
        chart.cursors.set(lap, cursor);
      }
      plot.on("plotly_relayout", () => this.zoom(plot.layout.xaxis.range));
      plot.on("plotly_click", ({ points }) => seek(points.map((point) => laps[curves[point.curveNumber].lap]), points[0].x));
    });
    this.ready = Promise.all(drawn).then(() => this.show(this.poses));
  }

  zoom(range) {
    if (String(range) === String(this.range)) return;
    this.range = [...range];
    for (const { plot, cursors } of this.charts) {
      if (cursors.size) Plotly.relayout(plot, { "xaxis.range": [...range] });
    }
    this.show(this.poses);
  }

  async setVisible(index, visible) {
    await this.ready;
    for (const { plot, curves } of this.charts) {
      const own = curves.flatMap((curve, i) => (curve.lap === index ? [i] : []));
      if (own.length) Plotly.restyle(plot, { visible }, own);
    }
  }

  show(poses) {
    this.poses = poses;
    const [from, to] = this.range;
    const width = this.charts[0].plot.clientWidth - MARGIN.l - MARGIN.r;
    for (const [lap, cursor] of this.charts.flatMap((chart) => [...chart.cursors])) {
      const share = (poses.find((pose) => pose.lap === lap)?.s - from) / (to - from);
      const inside = share > -1e-3 && share < 1.001;
      cursor.style.visibility = inside ? "visible" : "hidden";
      if (inside) cursor.style.transform = `translateX(${MARGIN.l + share * width}px)`;
    }
  }
}
