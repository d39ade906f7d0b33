// The charts of price and volume over time.

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const FONT = getComputedStyle(document.body).fontFamily;
const BANDS = { collecting: "collecting", no_cancel: "no_cancel", halted: "halted", paused: "paused",
  closed: "closed", ended: "closed", unlisted: "closed" };
const TICK_SECONDS = [0.001, 0.01, 0.1, 1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 21600, 86400, 604800, 2419200];
const LINES = ["upper", "lower", "reference", "quote", "last"], DOTS = ["live", "off", "busted"];
const VOLUME_BARS = 120, MOST_DOTS = 1500;
const stepped = (align) => uPlot.paths.stepped({ align });
const axisNumber = new Intl.NumberFormat("en", { maximumFractionDigits: 4 });

function axis(more) {
  const line = { stroke: "rgba(27, 36, 48, .08)", width: 1 };
  const values = (_, splits) => splits.map(axisNumber.format);
  return { font: `11px ${FONT}`, stroke: colour("muted"), grid: line, ticks: { ...line, size: 4 }, values, ...more };
}

const axisWidth = (largest) => 22 + 6.5 * axisNumber.format(Math.ceil(largest)).length;
const roundSteps = (least) => Array.from({ length: 24 }, (_, at) => [1, 2, 5].map((digit) => Number(`${digit}e${least + at}`))).flat();
const WHOLE = roundSteps(0), DECIMAL = roundSteps(-4);

function legend(holder, entries) {
  holder.replaceChildren(...entries.map(([shape, name, label]) => {
    const key = element("i", shape);
    key.style.color = colour(name);
    return element("span", "", key, label);
  }));
}

function followWidth(holder, chart) {
  const resize = (width) => width && width !== chart.width && chart.setSize({ width, height: chart.height });
  const fit = () => resize(holder.clientWidth);
  new ResizeObserver(fit).observe(holder);
  // Printing starts before its layout can be measured, so the widths that page.css gives it are assumed.
  const onPaper = holder.closest(".pair") ? 336 : 700;
  paper.listeners.push(() => (paper.printing ? resize(onPaper) : fit()));
}

/** Seconds since the first event, for each step. Step 0 is drawn with step 1. */
const origin = seconds[Math.min(1, lastStep)];
const elapsed = seconds.map((second, step) => (step ? second - origin + data.steps.nanoseconds[step] / 1e9 : 0));
elapsed[0] = elapsed[1] ?? 0;

const spells = states.filter((state, at) => !at || BANDS[state.phase] !== BANDS[states[at - 1].phase]);

/** The clock, with each closed spell squeezed, so that nights and weekends take little room. */
function clockPlaces() {
  const waits = elapsed.map((time, step) => (step ? Math.max(0, time - elapsed[step - 1]) : 0));
  const closed = spells.map(({ phase, step }, at) => ({ phase, first: step, last: spells[at + 1]?.step ?? lastStep }))
    .filter(({ phase }) => BANDS[phase] === "closed");
  const lengthOf = ({ first, last }) => elapsed[last] - elapsed[first];
  const open = closed.reduce((left, spell) => left - lengthOf(spell), elapsed[lastStep]);
  const most = open > 1e-3 ? open / Math.max(25, 4 * closed.length) : Infinity;
  for (const spell of closed.filter((each) => lengthOf(each) > most)) {
    for (let step = spell.first + 1; step <= spell.last; step++) waits[step] *= most / lengthOf(spell);
  }
  return runningSum(waits);
}

/** Round times as [place, label], leaving out those that fall in a squeezed wait or crowd another. */
function clockTicks(places, min, max, room) {
  const every = TICK_SECONDS.find((size) => size >= room) ?? TICK_SECONDS.at(-1), ticks = [];
  const offset = (origin + JAPAN) % Math.max(1, every);
  for (let step = Math.max(0, lastUpTo(places, min)); step <= lastStep && places[step] <= max; step++) {
    const start = elapsed[step], wait = step < lastStep ? elapsed[step + 1] - start : 0;
    const length = step < lastStep && places[step + 1] - places[step] > wait - 1e-6 ? wait : 0;
    if (!length && wait && BANDS[stateAt(step - 1)?.phase] === "closed") continue;
    const end = start + Math.min(length, max - places[step]);
    let count = Math.ceil((start + Math.max(0, min - places[step]) + offset) / every - 1e-9);
    for (; count * every - offset <= end + 1e-9; count++) {
      const time = count * every - offset, place = places[step] + time - start;
      if (!ticks.length || place - ticks.at(-1)[0] >= room * 0.99) ticks.push([place, clockLabel(time, every)]);
    }
  }
  return ticks;
}

function clockLabel(time, every) {
  const milliseconds = Math.round(time * 1000), text = secondText(origin + Math.floor(milliseconds / 1000));
  return every < 1 ? `${text}.${String(milliseconds % 1000).padStart(3, "0")}` : text.slice(0, every < 60 ? 19 : 16);
}

function eventTicks(min, max, room) {
  const ticks = [];
  for (let step = Math.max(1, Math.ceil(min)); step <= Math.min(max, lastStep); step += Math.ceil(room)) {
    ticks.push([step, secondText(seconds[step])]);
  }
  return ticks;
}

function priceSeries() {
  const blank = () => new Array(lastStep + 1).fill(null);
  const series = Object.fromEntries([...LINES, ...DOTS].map((name) => [name, blank()]));
  states.forEach((state, at) => {
    const end = states[at + 1]?.step ?? lastStep + 1;
    for (const name of LINES) {
      const price = name === "last" && state.reference === null ? null : plotted(state[name]);
      // One step further, so that a line runs up to the event that ends it.
      if (price !== null) series[name].fill(price, state.step, end + 1);
    }
  });
  for (const { step, price, busted, offBook } of trades) series[busted ? "busted" : offBook ? "off" : "live"][step] = price;
  return series;
}

/** The steps at which any series changes, and each series at those. uPlot draws straight past `undefined`. */
function corners(series) {
  const lists = LINES.map((name) => series[name]), traded = new Set(data.trades.steps), steps = [];
  for (let step = 0; step <= lastStep; step++) {
    const changes = (list) => list[step] !== list[step - 1] || (list[step] !== null && list[step + 1] === null);
    if (step === lastStep || traded.has(step) || lists.some(changes)) steps.push(step);
  }
  const isFlat = (list, step) => list[step] !== null && list[step] === list[step - 1] && list[step] === list[step + 1];
  const values = Object.entries(series).map(([name, list]) => (
    steps.map((step) => (LINES.includes(name) && isFlat(list, step) ? undefined : list[step]))
  ));
  return { steps, values };
}

function extent(lists, first, last) {
  let low = Infinity, high = -Infinity;
  for (const list of lists) {
    for (let step = first; step <= last; step++) {
      const value = list[step];
      if (value !== null && value < low) low = value;
      if (value !== null && value > high) high = value;
    }
  }
  return [low, high];
}

function drawBands(chart, places) {
  const { ctx, bbox } = chart, x = (step) => chart.valToPos(places[step] ?? chart.scales.x.max, "x", true);
  ctx.save();
  spells.forEach(({ phase, step }, at) => {
    const left = Math.max(bbox.left, x(step)), right = Math.min(bbox.left + bbox.width, x(spells[at + 1]?.step));
    if (!BANDS[phase] || right < left) return;
    ctx.fillStyle = colour(BANDS[phase]);
    ctx.fillRect(left, bbox.top, Math.max(right - left, phase === "halted" ? 2 : 0), bbox.height);
  });
  ctx.restore();
}

function drawFlags(chart, places) {
  const { ctx, bbox } = chart, ratio = uPlot.pxRatio, right = bbox.left + bbox.width;
  const flags = [
    ...data.erroneous.map((step) => [step, "Erroneous order"]),
    ...data.busts.map(({ step }) => [step, "Bust"]),
    ...data.losses.map((step) => [step, "Records lost"]),
  ].sort(([one], [other]) => one - other);
  ctx.save();
  Object.assign(ctx, { font: `600 ${11 * ratio}px ${FONT}`, textAlign: "left", textBaseline: "bottom", lineWidth: ratio });
  ctx.fillStyle = ctx.strokeStyle = colour("bust");
  ctx.setLineDash([3 * ratio, 3 * ratio]);
  const free = [0, 0];
  for (const [step, label] of flags) {
    const x = chart.valToPos(places[step], "x", true), width = ctx.measureText(label).width;
    if (x < bbox.left || x > right) continue;
    ctx.stroke(new Path2D(`M${x} ${bbox.top}v${bbox.height}`));
    const left = Math.min(x - width / 2, right - width), line = free.findIndex((edge) => edge <= left);
    if (line < 0) continue;
    ctx.fillText(label, left, bbox.top - (2 + 12 * line) * ratio);
    free[line] = left + width + 6 * ratio;
  }
  ctx.restore();
}

function caption({ ctx, bbox }, text, name, atTop) {
  const ratio = uPlot.pxRatio;
  ctx.save();
  Object.assign(ctx, { font: `${11 * ratio}px ${FONT}`, fillStyle: colour(name), textAlign: "left", textBaseline: "middle" });
  ctx.fillText(text, bbox.left + 6 * ratio, bbox.top + (atTop ? 10 * ratio : bbox.height - 10 * ratio));
  ctx.restore();
}

/** Names the limits in force at a step, where they are beyond the chart's edge. */
function captionLimits(chart, step) {
  const { lower, upper } = stateAt(step), { min, max } = chart.scales.y;
  if (upper !== null && plotted(upper) > max) caption(chart, `↑ Upper limit ${upper}`, "limit", true);
  if (lower !== null && plotted(lower) < min) caption(chart, `↓ Lower limit ${lower}`, "limit", false);
}

/** Draws both charts, and returns a function that moves the needle to a step. */
function drawTimeline(goTo) {
  const series = priceSeries(), byClock = clockPlaces(), byEvent = positions.map((_, step) => step);
  const prices = [series.reference, series.quote, series.last, series.live, series.off, series.busted];
  const limits = [series.lower, series.upper], drawn = corners(series);
  const chartData = () => [drawn.steps.map((step) => places[step]), ...drawn.values];
  const [moved, allowed] = [prices, [...prices, ...limits]].map((lists) => extent(lists, 0, lastStep));
  let places = byClock, current = 0, ticks = [], view = [0, 1];
  byId("fit-limits").checked = !trades.length || moved[1] - moved[0] >= (allowed[1] - allowed[0]) / 3;

  function priceRange() {
    const [min, max] = view, lists = byId("fit-limits").checked ? [...prices, ...limits] : prices;
    const [low, high] = extent(lists, Math.max(0, lastUpTo(places, min - 1e-9)), lastUpTo(places, max));
    const margin = (high - low) * 0.1 || Math.abs(high) * 0.01 || 1;
    return low <= high ? [low - margin, high + margin] : [0, 1];
  }
  function splits(chart, _, min, max) {
    const room = ((max - min) * 72) / (chart.width - 70);
    ticks = places === byEvent ? eventTicks(min, max, room) : clockTicks(places, min, max, room);
    return ticks.map(([place]) => place);
  }
  const labels = () => ticks.map(([, text], at) => {
    const newDay = !at || !ticks[at - 1][1].startsWith(text.slice(0, 10));
    return text.slice(11) + (newDay ? `\n${text.slice(0, 10)}` : "");
  });
  const size = axisWidth(trades.reduce((sum, { quantity }) => sum + quantity, 0) + Math.max(1000, allowed[1]));
  const line = (name, more) => ({ stroke: colour(name), paths: stepped(1), points: { show: false }, ...more });
  const dots = (name, more) => ({
    stroke: colour(name), paths: () => null, points: { show: true, size: 6, fill: colour(name), ...more },
  });
  const bars = (name) => ({
    fill: colour(name), width: 0, paths: uPlot.paths.bars({ size: [0.8, 30, 2] }), points: { show: false },
  });
  const shared = (holder) => ({ width: holder.clientWidth, legend: { show: false } });
  const bands = (chart) => drawBands(chart, places);
  const sparse = (_, __, first, last) => {
    const upTo = (at) => lastUpTo(trades, drawn.steps[at], (trade) => trade.step);
    return upTo(last) - upTo(first) <= MOST_DOTS;
  };

  const volume = new uPlot({
    ...shared(byId("volume-chart")), height: 124, padding: [8, 26, 0, 0], cursor: { show: false },
    scales: { x: { time: false }, y: { range: (_, __, max) => [0, 1.35 * max || 1] } },
    axes: [axis({ splits, values: labels, size: 38 }), axis({ size, space: 24, incrs: WHOLE })],
    series: [{}, bars("bust"), bars("price")],
    hooks: { drawClear: [bands], draw: [(chart) => caption(chart, "Volume on the book", "muted", true)] },
  }, [[], [], []], byId("volume-chart"));

  function showVolume(min, max) {
    const width = (max - min) / VOLUME_BARS, zeros = () => new Array(VOLUME_BARS).fill(null);
    const all = zeros(), standing = zeros();
    for (const { step, quantity, busted, offBook } of trades) {
      if (offBook || places[step] < min || places[step] > max) continue;
      const bar = Math.min(VOLUME_BARS - 1, Math.floor((places[step] - min) / width));
      all[bar] += quantity;
      if (!busted) standing[bar] += quantity;
    }
    const middles = all.map((_, bar) => min + (bar + 0.5) * width);
    volume.batch(() => {
      volume.setData([middles, all.map((sum, bar) => (sum === standing[bar] ? null : sum)), standing]);
      volume.setScale("x", { min, max });
    });
  }

  const needle = element("div", "needle");
  const price = new uPlot({
    ...shared(byId("price-chart")), height: 290, padding: [28, 26, 6, 0],
    cursor: { y: false, points: { show: false }, drag: { dist: 5 }, bind: { dblclick: () => () => zoomOut() } },
    scales: { x: { time: false, range: (_, min, max) => (view = [min, max]) }, y: { range: priceRange } },
    axes: [axis({ splits, values: () => [], size: 0, ticks: { show: false } }), axis({ size, incrs: DECIMAL })],
    series: [
      {}, line("limit", { dash: [6, 4] }), line("limit", { dash: [6, 4] }), line("muted", { dash: [2, 3] }),
      line("quote", { width: 2.5 }), line("price", { width: 1.5 }),
      dots("price", { show: sparse, size: 5 }), dots("off", { fill: "#fff", size: 8, width: 1.5 }), dots("bust", { size: 7 }),
    ],
    hooks: {
      drawClear: [bands],
      draw: [(chart) => drawFlags(chart, places), (chart) => captionLimits(chart, current), placeNeedle],
      setScale: [(_, name) => {
        if (name !== "x") return;
        showVolume(...view);
        byId("unzoom").disabled = view[0] <= 0 && view[1] >= places[lastStep];
      }],
    },
  }, chartData(), byId("price-chart"));
  price.over.append(needle);

  function placeNeedle(chart) {
    const { min, max } = chart.scales.x, share = (places[current] - min) / (max - min);
    needle.hidden = !(share >= 0 && share <= 1);
    needle.style.left = `${100 * share}%`;
  }
  function zoomOut() {
    const length = places[lastStep] || 1;
    price.setScale("x", { min: -length / 200, max: length * 1.005 });
  }
  price.over.addEventListener("click", ({ clientX }) => {
    const place = price.posToVal(clientX - price.over.getBoundingClientRect().left, "x");
    const before = Math.max(0, lastUpTo(places, place)), after = Math.min(lastStep, before + 1);
    goTo(place - places[before] <= places[after] - place ? before : after);
  });
  byId("unzoom").onclick = zoomOut;
  byId("fit-limits").onchange = () => price.setScale("x", { min: view[0], max: view[1] });
  byId("by-event").onchange = ({ target }) => price.batch(() => {
    places = target.checked ? byEvent : byClock;
    price.setData(chartData());
    zoomOut();
  });
  zoomOut();
  followWidth(byId("price-chart"), price);
  followWidth(byId("volume-chart"), volume);
  timelineLegend(series);
  return (step) => {
    const [was, now] = [stateAt(current), stateAt(step)];
    current = step;
    if (was.lower !== now.lower || was.upper !== now.upper) price.redraw(false);
    placeNeedle(price);
  };
}

function timelineLegend(series) {
  const marks = [
    ["last", "line", "price", "Last price"], ["busted", "dot", "bust", "Busted trade"],
    ["off", "ring", "off", "Off the book"], ["quote", "line", "quote", "Special quote"],
    ["upper", "dashed", "limit", "Daily limits"], ["reference", "dashed", "muted", "Reference"],
  ].filter(([name]) => series[name].some((value) => value !== null)).map(([, ...entry]) => entry);
  const phases = ["collecting", "no_cancel", "halted", "paused", "closed"]
    .filter((name) => states.some(({ phase }) => BANDS[phase] === name))
    .map((name) => ["band", name, data.phases[name]]);
  legend(byId("legend"), [...marks, ...phases]);
}
