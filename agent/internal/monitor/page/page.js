// Fills the page from page.json while somebody looks at it. Whatever the agent says becomes text, never markup.

import {drawChart, isPlanned, watts} from "./chart.js";

const pause = 2000, simulatedPause = 500, namedBins = 48, shownBusy = 6, shownRows = 12, shownFeeds = 4;
const $ = id => document.getElementById(id);

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

const styled = (className, tag, ...children) => Object.assign(element(tag, ...children), {className});

const count = (n, noun) => `${n.toLocaleString()} ${noun}${n === 1 ? "" : "s"}`;
const percent = share => Math.round(100 * share) + "%";

// scaled takes a unit, and those of a thousand and of a million.
function scaled(x, [one, thousand, million]) {
  const [unit, size] = Math.abs(x) >= 1e7 ? [million, 1e6] : Math.abs(x) >= 1e3 ? [thousand, 1e3] : [one, 1];
  return (x / size).toLocaleString([], {minimumFractionDigits: 1, maximumFractionDigits: 1, signDisplay: "negative"}) + "\u00a0" + unit;
}

const energy = wh => scaled(wh, ["Wh", "kWh", "MWh"]);
const carbon = (grams = 0) => scaled(grams, ["g", "kg", "t"]);
const money = (amount, unit) => `${(amount ?? 0).toFixed(2)}\u00a0${unit ?? ""}`.trim();

// measured says how much of a draw or an energy comes from meters.
const measured = (part, all) => !(part > 0) ? "estimated" : part >= 0.995 * all ? "measured" : percent(Math.max(0.01, part / all)) + " measured";
const measuredEnergy = e => measured(e.measured_wh, e.green_wh + e.grid_wh);

function showSources({account: a, state}) {
  const notes = [a.measured_wh ? `The energy drawn is ${measuredEnergy(a)}. What no meter has measured is estimated.` : "Energy is estimated from the jobs' sizes and the sensors."];
  if (a.forgone) notes.push(`The bill includes ${money(a.forgone, a.unit)} that the site's energy would have earned as export.`);
  if (a.unpriced_wh) notes.push(`The bill leaves out ${energy(a.unpriced_wh)}, whose price was not known or in another unit.`);
  if (a.no_carbon_wh >= 0.05) notes.push(`The carbon leaves out ${energy(a.no_carbon_wh)}, for which it was not known.`);
  if (state.assumed_off) notes.push(`Servers without a switch or a meter count as off when empty, and the rack has ${state.assumed_off}. Set always_on for those that stay on.`);
  $("source-note").textContent = notes.join(" ");
}

// learnedWatts has a sentence for each kind of server of which meters have taught something.
function learnedWatts({servers = []}) {
  const both = (learned, configured, when) => learned ? [`${watts(learned)} ${when} (configured: ${watts(configured ?? 0)})`] : [];
  return servers.filter(k => k.learned_watts || k.learned_idle_watts).map(k => ` Learned for the like of ${k.bin_names?.[0] ?? k.feed}: ` +
    [...both(k.learned_idle_watts, k.idle_watts, "idle"), ...both(k.learned_watts, k.watts, "more at full load")].join(", ") + ".");
}

function timeIn(now, seconds) {
  const at = new Date(now + 1e3 * seconds);
  const weekday = at.toDateString() === new Date(now).toDateString() ? undefined : "short";
  return at.toLocaleString([], {weekday, hour: "2-digit", minute: "2-digit", hourCycle: "h23"});
}

function table(id, heads, rows) {
  const row = (tag, cells) => element("tr", ...cells.map(cell => element(tag, cell)));
  $(id).replaceChildren(...rows.length ? [row("th", heads), ...rows.map(cells => row("td", cells))] : []);
}

function showTiles(tiles) {
  $("tiles").replaceChildren(...tiles.map(([name, value, note]) => styled("tile", "div", name, element("b", value), element("small", note))));
}

function showUse({account: a, state: {today}}) {
  const drawn = e => energy(e.green_wh + e.grid_wh);
  showTiles([["Drawn by the rack", drawn(a), drawn(today) + " today"]]);
  table("days", ["day", "drawn", "draw"], (a.days ?? []).toReversed().map(d => [d.date, drawn(d), measuredEnergy(d)]));
}

// rates are what the grid's energy is counted at. A price may be one of carbon.
function rates(a) {
  const isCarbon = /co(2|₂)/i.test(a.unit ?? "");
  const price = {
    name: isCarbon ? "Carbon saved" : "Money saved", total: `${isCarbon ? "the total" : "the bill"} is ${money(a.bill, a.unit)}`, lacks: "there has been no price",
    saved: e => e.bill || !e.unpriced_wh ? money(e.saved_money, a.unit) : undefined,
  };
  const grams = {
    name: "Carbon saved", total: `the rack caused ${carbon(a.carbon_g)} of CO₂`, lacks: "the grid's carbon has not been known",
    saved: e => e.carbon_g || !e.no_carbon_wh ? carbon(e.saved_carbon_g) : undefined,
  };
  return [...a.priced ? [price] : [], ...a.carbon ? [grams] : []];
}

function showSaving({account: a, state: {today}}) {
  const atOnce = a.grid_wh + a.saved_wh, all = a.green_wh + a.grid_wh, size = Math.abs(a.saved_wh);
  const change = `${atOnce < 0.05 || size > atOnce ? energy(size) : percent(size / atOnce)} ${a.saved_wh < 0 ? "more" : "less"} from the grid`;
  const withOutput = (...items) => a.no_output ? [] : items;
  const rated = rates(a).map(rate => [rate.name, rate.saved(a) ?? "not known", rate.saved(a) ? rate.total : rate.lacks]);
  showTiles([
    ...withOutput(["Saved by waiting", energy(a.saved_wh), a.saved_wh ? change : "nothing yet"]),
    ...rated.length ? rated : [["Saved today", energy(today.saved_wh), "against starting at once"]],
    ...withOutput(["From the site", energy(a.green_wh), all > 0 ? percent(a.green_wh / all) + " of the draw" : ""]),
    ["From the grid", energy(a.grid_wh), energy(today.grid_wh) + " today"],
  ]);
  const columns = [
    ["day", d => d.date], ...withOutput(["site", d => energy(d.green_wh)]), ["grid", d => energy(d.grid_wh)], ...withOutput(["saved", d => energy(d.saved_wh)]),
    ...rates(a).map(rate => [rate.name.toLowerCase(), d => rate.saved(d) ?? "not known"]), ["draw", measuredEnergy],
  ];
  table("days", columns.map(([head]) => head), (a.days ?? []).toReversed().map(d => columns.map(([, cell]) => cell(d))));
}

const amount = x => x.toLocaleString([], {maximumFractionDigits: 2});

function memoryUnit(bytes) {
  return bytes >= 2 ** 40 ? ["TiB", 2 ** 40] : bytes >= 2 ** 30 ? ["GiB", 2 ** 30] : ["MiB", 2 ** 20];
}

// usage has a line for each thing that a server counts.
function usage({has = {}, used = {}}) {
  const lines = [];
  if (has.cpus) lines.push(`${amount(used.cpus ?? 0)} of ${count(has.cpus, "CPU")}`);
  if (has.memory) {
    const [unit, size] = memoryUnit(has.memory);
    lines.push(`${amount((used.memory ?? 0) / size)} of ${amount(has.memory / size)} ${unit}`);
  }
  if (has.gpus) lines.push(`${used.gpus ?? 0} of ${count(has.gpus, "GPU")}`);
  return lines;
}

// needs says what a job asked for, in its own terms.
function needs(job) {
  const share = job.size < 0.01 ? "<1%" : percent(job.size);
  const parts = [job.cpus ? count(job.cpus, "CPU") : share];
  if (job.memory) {
    const [unit, size] = memoryUnit(job.memory);
    parts.push(`${amount(job.memory / size)}\u00a0${unit}`);
  }
  if (job.gpus) parts.push(count(job.gpus, "GPU"));
  if (job.on) {
    const names = job.on.split(" "), shown = 3;
    parts.push("on " + names.slice(0, shown).join(" or ") + (names.length > shown ? ` or ${names.length - shown} more` : ""));
  }
  return parts.join(", ");
}

// flowPart hangs on the line that joins all parts, by an arrow that is as thick as its share.
function flowPart({name, watts, words, note = ""}, most) {
  const way = watts > 0 ? "gives" : watts < 0 ? "takes" : watts === 0 ? "still" : "unknown";
  const part = styled(`part ${name} ${way}`, "div", element("p", name, element("b", words), element("small", note)), element("i"));
  part.style.setProperty("--thick", Math.round(2 + 8 * Math.abs(watts ?? 0) / most) + "px");
  return part;
}

function showFlows({flows}) {
  $("flows").replaceChildren(...flows.slice(0, shownFeeds).flatMap(({feed, parts, limits = ["No limit is set."]}) => {
    const most = Math.max(1, ...parts.map(part => Math.abs(part.watts ?? 0)));
    return [...flows.length > 1 ? [element("h3", feed)] : [], styled("flow", "div", ...parts.map(part => flowPart(part, most))), element("p", limits.join(" "))];
  }));
  if (flows.length > shownFeeds) $("flows").append(styled("note", "p", `These are ${shownFeeds} of ${count(flows.length, "feed")}.`));
}

const marks = {paused: " (frozen)", pausing: " (asked to pause)"};

// jobNames ends with a count of the jobs in a bin that the agent has not named.
function jobNames({jobs = 0, named = []}) {
  const names = named.map(job => job.id + (marks[job.status] ?? "")), more = jobs - named.length;
  return more ? [...names, named.length ? `and ${more} more` : count(more, "job")] : names;
}

const chips = bin => styled("jobs", "p", ...jobNames(bin).map(name => element("span", name)));

function showRunning(bins) {
  const busy = bins.filter(b => b.jobs), shown = busy.slice(0, shownBusy);
  table("running", ["server", "jobs"], shown.map(b => [b.name, chips(b)]));
  if (shown.length < busy.length) $("running").createCaption().append(`These are ${shown.length} of the ${busy.length.toLocaleString()} with jobs. The command greenpack jobs lists all.`);
}

function showBins({bins, state}) {
  const all = state.feeds.reduce((n, f) => n + f.bins, 0), many = bins.length > namedBins;
  $("bins-note").textContent = `${state.bins_open.toLocaleString()} of ${count(all, "server")} at work, with ${count(state.jobs, "job")}.` +
    (many ? " Each cell is a server, filled as far as it is loaded." : "") + (bins.length < all ? ` The first ${bins.length.toLocaleString()} are shown.` : "");
  $("bins-note").append(...learnedWatts(state));
  $("bins").className = many ? "many" : "";
  $("bins").replaceChildren(...bins.map(b => {
    const status = (b.level > 0 ? percent(b.level) + " full" : b.on ? "idle" : "off") + (b.drained ? ", drained" : "");
    const lines = [status, ...usage(b)];
    if (b.always_on) lines.push("always on");
    if (Object.hasOwn(state.kept_on ?? {}, b.name)) lines.push("kept on: " + state.kept_on[b.name]);
    if (Object.hasOwn(state.draw_when_off ?? {}, b.name)) lines.push("still draws " + watts(state.draw_when_off[b.name]));
    const cell = many ? element("div") : element("div", element("b", b.name), element("small", status), chips(b), ...lines.slice(1).map(line => element("small", line)));
    cell.style.setProperty("--level", percent(b.level));
    return Object.assign(cell, {title: b.name + ": " + [...lines, ...many ? jobNames(b) : []].join(", "), className: b.drained ? "drained" : b.on ? "" : "off"});
  }));
  showRunning(many ? bins : []);
}

// starts gives a job's planned start, and its latest.
function starts(job, now) {
  if (job.green_only) return element("p", "no fixed time");
  const planned = job.waits_for === "service" || job.waits_for === "no_server" ? "not yet" : isPlanned(job) ? timeIn(now, job.start_in) : "due";
  return element("p", planned, element("small", job.latest_in ? "by " + timeIn(now, job.latest_in) : "its wait is over"));
}

function waitsFor(job) {
  const pause = job.status === "paused" ? [element("small", `${job.bin ? "frozen on " + job.bin : "paused"}: ${job.why_pause}`)] : [];
  return element("p", job.why, ...pause);
}

// fewOfEach takes the paused jobs and then those of each cause in turn, so that a long queue hides no cause.
function fewOfEach(waiting) {
  const taken = new Map();
  const ranked = waiting.map(job => {
    const group = job.status + job.why;
    taken.set(group, (taken.get(group) ?? 0) + 1);
    return {job, rank: job.status === "paused" ? taken.get(group) / 3 : taken.get(group)};
  });
  const chosen = new Set(ranked.sort((a, b) => a.rank - b.rank).slice(0, shownRows).map(({job}) => job));
  return waiting.filter(job => chosen.has(job)).sort((a, b) => (b.status === "paused") - (a.status === "paused"));
}

function showWaiting({waiting, state}) {
  const shown = fewOfEach(waiting);
  $("waiting-note").textContent = !state.waiting ? "No job is waiting." :
    shown.length < state.waiting ? `These are ${shown.length} of ${count(state.waiting, "job")}. The command greenpack jobs lists all.` : "";
  table("waiting", ["job", "why", "starts"], shown.map(j => [element("p", j.id, element("small", needs(j))), waitsFor(j), starts(j, state.time)]));
}

function headline(state) {
  const paused = Object.values(state.paused ?? {}).reduce((sum, n) => sum + n, 0), waiting = state.waiting - paused;
  const parts = [(state.jobs ? count(state.jobs, "job") : "no job") + " running"];
  if (paused) parts.push(paused.toLocaleString() + " paused");
  if (waiting) parts.push(waiting.toLocaleString() + " waiting");
  const day = new Date(state.time).toLocaleString([], {weekday: "short"});
  return `${day} ${timeIn(state.time, 0)}${state.speed ? " (simulated)" : ""}: ${parts.join(", ")}.`;
}

const showWrong = lines => $("wrong").replaceChildren(...lines.map(line => element("li", line)));

let data, timer;

function show() {
  const {state} = data;
  document.title = state.name + " · greenpack";
  $("name").textContent = state.name;
  $("now").textContent = headline(state);
  $("forecast").textContent = data.future[0]?.output >= 0 ? "The time after now is a forecast. Its draw includes a share for jobs still to come." : "The output is forecast once a day of it has been seen.";
  if (state.no_output) $("forecast").textContent = "";
  $("chart-title").textContent = state.no_output ? "Draw" : "Output and draw";
  $("output-legend").hidden = Boolean(state.no_output);
  showWrong(data.wrong);
  showFlows(data);
  $("beyond").textContent = state.no_grid ? "from the battery" : "from the grid";
  $("saving-note").hidden = Boolean(state.no_grid);
  (state.no_grid ? showUse : showSaving)(data);
  showSources(data);
  $("history").hidden = ![...data.past, ...data.future].some(p => p.output >= 0);
  drawChart($("chart"), data);
  if (data.waiting.length < state.waiting && $("chart").querySelector(".job")) $("forecast").append(` The bars are a sample of ${count(state.waiting, "job")}.`);
  showBins(data);
  showWaiting(data);
}

async function refresh() {
  if (document.hidden) return;
  try {
    const response = await fetch("page.json", {signal: AbortSignal.timeout(10000)});
    if (!response.ok) throw new Error(await response.text());
    data = await response.json();
    for (const list of ["past", "future", "waiting", "flows", "wrong"]) data[list] ??= [];
    show();
    document.body.className = "";
  } catch (error) {
    showWrong([`The agent does not answer, so what is shown may be old: ${error.message}`]);
    document.body.className = "stale";
  }
  clearTimeout(timer);
  timer = setTimeout(refresh, data?.state.speed ? simulatedPause : pause);
}

document.addEventListener("visibilitychange", refresh);
addEventListener("resize", () => data && drawChart($("chart"), data));
refresh();
