// The chart of output and draw. Times are seconds from now, and watts of -1 are not known.

const day = 86400, lanes = 8, laneHeight = 7;

function add(parent, tag, attributes, text) {
  const node = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  if (text !== undefined) node.textContent = text;
  return node;
}

const watts = w => w >= 1e6 ? +(w / 1e6).toPrecision(3) + " MW" : w >= 1e3 ? +(w / 1e3).toPrecision(3) + " kW" : (w >= 1 || w === 0 ? Math.round(w) : w.toFixed(1)) + " W";

// runs splits points where a value is not known.
function runs(points, key) {
  const all = [[]];
  for (const p of points) p[key] < 0 ? all.push([]) : all.at(-1).push(p);
  return all.filter(run => run.length);
}

// span is a day to either side. A young agent has less to show, and that little is not to be squeezed by a distant job.
function span({past, future}, jobs) {
  const back = Math.min(day, Math.max(60, -(past[0]?.in ?? 0)));
  const lastEnd = Math.max(0, ...jobs.map(j => j.start_in + (j.duration ?? 0)));
  return [-back, future[0]?.output >= 0 ? day : Math.min(day, 3 * back, Math.max(back / 3, 1.1 * lastEnd))];
}

// drawCurves paints the part of the draw that is from the grid at its top, and under that what the output leaves to a battery.
function drawCurves(parent, points, hasBattery, x, y) {
  const path = (run, value) => run.map(p => x(p.in).toFixed(1) + "," + y(value(p)).toFixed(1)).join(" ");
  const band = (name, run, top, bottom) => add(parent, "polygon", {class: name, points: path(run, top) + " " + path(run.toReversed(), bottom)});
  const own = p => Math.max(0, p.draw - p.grid);
  for (const run of runs(points, "output")) {
    band("output", run, p => p.output, () => 0);
    for (const split of runs(run, "grid")) {
      if (split.some(p => p.grid > 0)) band("grid", split, p => p.draw, own);
      if (hasBattery) band("battery", split, own, p => Math.min(own(p), p.output));
    }
  }
  for (const run of runs(points, "draw")) add(parent, "polyline", {class: "draw", points: path(run, p => p.draw)});
}

// drawTimes goes by the agent's time zone, whatever the browser's is.
function drawTimes(svg, {state, chart}, [from, to], x, width, bottom) {
  const steps = [10, 30, 60, 300, 900, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600, day];
  const step = steps.find(s => (to - from) / s <= width / 75) ?? day;
  chart.offsets.forEach((offset, i) => {
    const local = state.time / 1e3 + offset.seconds, end = Math.min(to, chart.offsets[i + 1]?.from ?? to);
    for (let t = Math.ceil((local + Math.max(from, offset.from)) / step) * step - local; t < end; t += step) {
      const at = new Date(Math.round(local + t) * 1e3).toUTCString(); // such as "Sat, 01 Jun 2030 06:00:00 GMT"
      const label = step < 60 ? at.slice(17, 25) : at.slice(17, 22) === "00:00" ? at.slice(0, 3) : at.slice(17, 22);
      add(svg, "line", {class: "rule", x1: x(t), x2: x(t), y1: 16, y2: bottom});
      if (x(t) < width - 26) add(svg, "text", {x: x(t), y: bottom + 14, "text-anchor": "middle"}, label);
    }
  });
}

export function drawChart(svg, data) {
  const planned = data.waiting.filter(job => job.planned);
  const [from, to] = span(data, planned), width = svg.clientWidth, left = 52, base = width < 500 ? 170 : 240;
  // Without a forecast, the planned draw is too coarse for a young agent's minutes, and has nothing to be set against.
  const future = data.future.filter(p => p.in <= to && p.output >= 0);
  const most = Math.max(4, ...[...data.past, ...future].flatMap(p => [p.output, p.draw]));
  const power = 10 ** Math.floor(Math.log10(most / 4)), step = power * [1, 2, 5, 10].find(n => most / (n * power) <= 4);
  const x = t => left + (Math.min(t, to) - from) / (to - from) * (width - left - 2), y = w => base - w / most * (base - 22);
  const jobs = planned.filter(j => j.start_in < to), ends = [];
  const placed = jobs.map(job => { // each takes the first free lane, or else the one that is free soonest
    const free = ends.findIndex(end => end + 2 < x(job.start_in));
    const lane = free >= 0 ? free : ends.length < lanes ? ends.length : ends.indexOf(Math.min(...ends));
    const end = Math.max(x(job.start_in) + 3, x(job.start_in + (job.duration ?? 0)));
    ends[lane] = Math.max(ends[lane] ?? 0, end);
    return {job, lane, end};
  });
  const bottom = base + 4 + ends.length * laneHeight;
  svg.replaceChildren();
  svg.setAttribute("height", bottom + 20);
  drawTimes(svg, data, [from, to], x, width, bottom);
  for (let w = 0; w <= most; w += step) {
    add(svg, "line", {class: "rule", x1: left, x2: width, y1: y(w), y2: y(w)});
    add(svg, "text", {x: left - 4, y: y(w) + 4, "text-anchor": "end"}, watts(w));
  }
  drawCurves(svg, data.past, data.chart.battery, x, y);
  drawCurves(add(svg, "g", {class: "future"}), future, data.chart.battery, x, y);
  for (const {job, lane, end} of placed) {
    add(add(svg, "rect", {class: job.pause ? "job pausable" : "job", x: x(job.start_in), y: base + 4 + lane * laneHeight, width: end - x(job.start_in), height: laneHeight - 2}), "title", {}, job.name + (job.pause ? ", which may pause" : ""));
  }
  add(svg, "line", {class: "present", x1: x(0), x2: x(0), y1: 16, y2: bottom});
  add(svg, "text", {x: x(0), y: 11, "text-anchor": "middle"}, "now");
}
