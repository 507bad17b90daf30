// Fills the page from page.json while somebody looks at it. Whatever the agent says becomes text, never markup.

import {drawChart} from "./chart.js";

const pause = 2000, simulatedPause = 500, shownFeeds = 4;
const $ = id => document.getElementById(id);

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

const styled = (className, tag, ...children) => Object.assign(element(tag, ...children), {className});

// keyed marks a node as one thing, wherever it stands at the next refresh.
function keyed(key, node) {
  node.dataset.key = key;
  return node;
}

const identity = node => node.nodeName + " " + (node.dataset?.key ?? "");

// update gives a node new children, and touches only what differs: a selection stays, and no alert is announced twice.
function update(parent, wanted) {
  const old = Map.groupBy([...parent.childNodes], identity);
  const nodes = wanted.map(node => {
    const same = old.get(identity(node))?.shift();
    if (same && !same.isEqualNode(node)) change(same, node);
    return same ?? node;
  });
  for (const left of old.values()) left.forEach(node => node.remove());
  let next = parent.firstChild;
  for (const node of nodes) node === next ? next = next.nextSibling : parent.insertBefore(node, next);
}

function change(node, to) {
  if (node.nodeType === Node.TEXT_NODE) {
    node.data = to.data;
    return;
  }
  node.className = to.className;
  node.style.cssText = to.style.cssText;
  if (to.title) node.title = to.title;
  update(node, [...to.childNodes]);
}

const fill = (id, ...children) => update($(id), [...element("div", ...children).childNodes]);

// flowPart hangs on the line that joins all parts, by an arrow that is as thick as its share.
function flowPart({name, label, watts, words, note = ""}, most) {
  const way = watts > 0 ? "gives" : watts < 0 ? "takes" : watts === 0 ? "still" : "unknown";
  const part = styled(`part ${name} ${way}`, "div", element("p", label, element("b", words), element("small", note)), element("i"));
  part.style.setProperty("--thick", Math.round(2 + 8 * Math.abs(watts ?? 0) / most) + "px");
  return part;
}

function showFlows({flows}) {
  const more = flows.length > shownFeeds ? [styled("note", "p", `These are ${shownFeeds} of ${flows.length} feeds.`)] : [];
  fill("flows", ...flows.slice(0, shownFeeds).flatMap(({feed, parts, limits = ["No limit is set."]}) => {
    const most = Math.max(1, ...parts.map(part => Math.abs(part.watts ?? 0)));
    return [...flows.length > 1 ? [element("h3", feed)] : [], styled("flow", "div", ...parts.map(part => flowPart(part, most))), element("p", limits.join(" "))];
  }), ...more);
}

function showChart(data) {
  $("history").hidden = ![...data.past, ...data.future].some(p => p.output >= 0 || p.draw > 0);
  for (const part of ["output", "battery", "grid"]) $(part + "-legend").hidden = !data.chart[part];
  fill("chart-title", data.chart.title);
  drawChart($("chart"), data);
  fill("forecast", data.chart.note, " ", $("chart").querySelector(".job") ? data.chart.sample : "");
}

function jobTable({rows, note}) {
  const cell = (line, small = "") => element("td", element("bdi", line), " ", element("small", small));
  const jobs = rows.map(j => keyed(j.name, element("tr", cell(j.name, j.needs), cell(j.why, j.pause), cell(j.start))));
  const heads = element("tr", ...["job", "why", "start"].map(head => element("th", head)));
  return [styled("jobs", "table", ...rows.length ? [heads, ...jobs] : []), styled("note", "p", note)];
}

function showQueue({queue}) {
  fill("waiting", ...jobTable(queue));
  fill("groups", ...queue.groups.map(g => keyed(g.cause,
    element("details", element("summary", element("b", g.count), ": ", g.sentence, element("small", g.names)), ...jobTable(g)))));
}

function serverNode(b, ...children) {
  const node = keyed(b.name, styled([b.on ? "on" : "off", b.fault ? "fault" : "", b.drained ? "drained" : ""].join(" ").trim(), "div", ...children));
  node.style.setProperty("--level", Math.round(100 * b.level) + "%");
  return node;
}

function showServers({bins, servers_note}) {
  const card = b => serverNode(b, element("b", element("bdi", b.title)), styled("power", "p", b.status),
    styled("chips", "p", ...(b.chips ?? []).map(name => element("bdi", name))), ...(b.lines ?? []).map(line => element("small", line)));
  const cell = b => Object.assign(serverNode(b), {title: b.title + ": " + [b.status, ...b.lines ?? [], ...b.chips ?? []].join(", ")});
  fill("bins-note", servers_note);
  fill("cells", ...bins.every(b => b.card) ? [] : bins.map(cell));
  fill("bins", ...bins.filter(b => b.card).map(card));
}

function showEnergy({energy: {tiles, days, note}}) {
  fill("tiles", ...tiles.map(t => styled("tile", "div", t.title, element("b", t.value), element("small", t.period), element("small", t.today))));
  fill("days", ...days.map((cells, i) => keyed(cells[0], element("tr", ...cells.map(cell => element(i ? "td" : "th", cell))))));
  fill("energy-note", note);
}

const showWrong = lines => fill("wrong", ...lines.map(line => keyed(line, element("li", line))));

let data, timer, latest = 0;

function show() {
  document.title = data.name + " · greenpack";
  fill("name", data.name);
  fill("now", data.headline);
  fill("zone", data.zone);
  showWrong(data.wrong);
  for (const part of [showFlows, showChart, showQueue, showServers, showEnergy]) part(data);
}

// load returns what the agent says, with the jobs that the visitor has asked for, or else why it says nothing.
async function load() {
  const query = new URLSearchParams([["find", $("find").value], ...[...document.querySelectorAll("details[open]")].map(group => ["open", group.dataset.key])]);
  try {
    const response = await fetch("page.json?" + query, {signal: AbortSignal.timeout(10000)});
    return response.ok ? {answer: await response.json()} : {trouble: "The agent does not answer."};
  } catch {
    return {trouble: "The agent cannot be reached."};
  }
}

async function refresh() {
  if (document.hidden) return;
  clearTimeout(timer);
  const turn = ++latest, {answer, trouble} = await load();
  if (turn !== latest) return;
  timer = setTimeout(refresh, answer?.state.speed ? simulatedPause : pause);
  document.body.className = trouble ? "stale" : "";
  if (trouble) return showWrong([data ? `${trouble} This page shows ${data.time}.` : trouble]);
  data = {...answer, past: answer.past ?? [], future: answer.future ?? []};
  show();
}

document.addEventListener("visibilitychange", refresh);
$("find").addEventListener("input", refresh);
$("groups").addEventListener("toggle", refresh, true);
addEventListener("resize", () => data && drawChart($("chart"), data));
refresh();
