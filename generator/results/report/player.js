// The controls, which set the moment that the views and charts show.

const element = (id) => document.getElementById(id);
const { scene, charts: chartData } = JSON.parse(element("data").textContent);
const { laps } = scene;
const [slider, button, followed] = ["time", "play", "followed"].map(element);
const switches = [...document.querySelectorAll(".laps input")];
const readouts = [...document.querySelectorAll(".laps output")];
const duration = Math.max(...laps.map((lap) => lap.t.at(-1)));

const overview = new Overview(element("overview"), element("cars"), scene);
const closeup = new Closeup(element("closeup"), scene);
const charts = new Charts(document.querySelectorAll(".plot"), chartData, scene, seek);
let frame = null;

function show() {
  const time = slider.valueAsNumber;
  const poses = laps.map((lap) => poseAt(lap, time));
  const shown = poses.filter((_, i) => switches[i].checked);
  const obstacles = obstaclesAt(scene.obstacles, time);
  overview.show(shown, obstacles);
  closeup.show(poses[followed.selectedIndex], shown, obstacles);
  charts.show(shown);
  element("clock").value = `${time.toFixed(2)} s`;
  poses.forEach((pose, i) => (readouts[i].value = `${pose.speed.toFixed(1)} m/s`));
}

/** To when the followed car, or else the first of the clicked, reaches a station. */
function seek(clicked, s) {
  const lap = clicked.find((lap) => lap === laps[followed.selectedIndex]) ?? clicked[0];
  slider.value = lap.t.at(lap.s.findIndex((station) => station >= s));
  show();
}

function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  button.textContent = "Play";
}

function play() {
  if (slider.valueAsNumber >= duration) slider.value = 0;
  let before = null;
  const advance = (now) => {
    // A hidden tab gets no frames, and goes on from where it was.
    const seconds = Math.min((now - (before ?? now)) / 1000, 0.5);
    before = now;
    slider.value = slider.valueAsNumber + seconds * element("pace").value;
    show();
    if (slider.valueAsNumber >= duration) pause();
    else frame = requestAnimationFrame(advance);
  };
  frame = requestAnimationFrame(advance);
  button.textContent = "Pause";
}

slider.max = duration;
// The last lap is the most detailed model's, or the car that a controller drove.
followed.selectedIndex = laps.length - 1;
slider.addEventListener("input", show);
followed.addEventListener("change", show);
button.addEventListener("click", () => (frame === null ? play() : pause()));
addEventListener("resize", show);
switches.forEach((box, i) =>
  box.addEventListener("change", () => {
    overview.setVisible(i, box.checked);
    charts.setVisible(i, box.checked);
    show();
  }),
);
show();
await Promise.all([overview.ready, charts.ready]);
document.body.dataset.ready = "";
