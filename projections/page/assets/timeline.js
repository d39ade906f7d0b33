// The charts of price and volume over time.

const BANDS = { collecting: "collecting", no_cancel: "no_cancel", halted: "halted", paused: "paused",
  closed: "closed", ended: "closed", unlisted: "closed" };
const TICK_SECONDS = [0.001, 0.01, 0.1, 1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 86400, 604800, 2419200];
const LINES = {
  upper: ["limit", { dash: [6, 4] }], lower: ["limit", { dash: [6, 4] }], reference: ["muted", { dash: [2, 3] }],
  quote: ["quote", { width: 2.5 }], last: ["price", { width: 1.5 }],
};
const VOLUME_BARS = 120, MOST_DOTS = 1500, NARROWEST_VIEW = 1e-6;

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

/** Each line's price in each state, or null where it has none. */
const linePrices = Object.fromEntries(Object.keys(LINES).map((name) => [
  name, states.map((state) => (name === "last" && state.reference === null ? null : plotted(state[name]))),
]));

function extent(lists) {
  let low = Infinity, high = -Infinity;
  for (const list of lists) {
    for (const value of list) {
      if (value !== null && value < low) low = value;
      if (value !== null && value > high) high = value;
    }
  }
  return [low, high];
}

function drawBands(chart, places) {
  spells.forEach(({ phase, step }, at) => {
    const end = places[spells[at + 1]?.step] ?? chart.across[1];
    if (BANDS[phase]) chart.band(places[step], end, BANDS[phase], phase === "halted" ? 2 : 0);
  });
}

function drawFlags(chart, places) {
  const { box } = chart, free = [0, 0];
  const flags = [
    ...data.erroneous.map((step) => [step, "Erroneous order"]),
    ...data.busts.map(({ step }) => [step, "Bust"]),
    ...data.losses.map((step) => [step, "Records lost"]),
  ].sort(([one], [other]) => one - other);
  for (const [step, label] of flags) {
    const x = chart.x(places[step]), width = chart.textWidth(label, 600);
    if (x < box.left || x > box.right) continue;
    chart.stroke(`M${chart.crisp(x, 1)} ${box.top}V${box.bottom}`, "bust", { dash: [3, 3] });
    const left = Math.min(x - width / 2, box.right - width), line = free.findIndex((edge) => edge <= left);
    if (line < 0) continue;
    chart.text(label, left, box.top - 8 - 12 * line, "bust", { weight: 600 });
    free[line] = left + width + 6;
  }
}

/** Names the limits in force at a step, where they are beyond the chart's edge. */
function captionLimits(chart, step) {
  const { lower, upper } = stateAt(step), [min, max] = chart.up;
  if (upper !== null && plotted(upper) > max) chart.caption(`↑ Upper limit ${upper}`, "limit", true);
  if (lower !== null && plotted(lower) < min) chart.caption(`↓ Lower limit ${lower}`, "limit", false);
}

/** Ordinary trades have dots only while they are few enough to tell apart. */
function drawTradeDots(chart, places, shown) {
  const points = (wanted) => shown.filter(wanted).map(({ step, price }) => [places[step], price]);
  if (shown.length <= MOST_DOTS) chart.dots(points(({ busted, offBook }) => !busted && !offBook), "price", 5);
  chart.dots(points(({ busted, offBook }) => !busted && offBook), "off", 8, true);
  chart.dots(points(({ busted }) => busted), "bust", 7);
}

/** The quantity traded on the book in each bar: all of it, and what still stands. */
function volumeBars(places, shown, [min, max]) {
  const all = new Array(VOLUME_BARS).fill(0), standing = [...all];
  for (const { step, quantity, busted, offBook } of shown) {
    if (offBook) continue;
    const bar = Math.min(VOLUME_BARS - 1, Math.floor((VOLUME_BARS * (places[step] - min)) / (max - min)));
    all[bar] += quantity;
    if (!busted) standing[bar] += quantity;
  }
  return [all, standing];
}

/** Draws both charts, and returns a function that moves the needle to a step. */
function drawTimeline(goTo) {
  const byClock = clockPlaces(), byEvent = positions.map((_, step) => step), needle = element("div", "needle");
  const price = new Chart(byId("price-chart"), 290, drawPrice), volume = new Chart(byId("volume-chart"), 124, drawVolume);
  const [moved, allowed] = [false, true].map((withLimits) => priceExtent(linePrices, trades, withLimits));
  // The charts share a margin, wide enough for any zoom, so that one stays under the other.
  const traded = trades.reduce((sum, { quantity }) => sum + quantity, 0);
  const margin = axisWidth(Math.ceil(traded + Math.max(1000, allowed[1])), ...allowed.filter(Number.isFinite));
  let places = byClock, current = 0, view, shown;
  byId("fit-limits").checked = !trades.length || moved[1] - moved[0] >= (allowed[1] - allowed[0]) / 3;

  function priceExtent({ upper, lower, ...others }, some, withLimits) {
    return extent([...Object.values(others), some.map((trade) => trade.price), ...(withLimits ? [upper, lower] : [])]);
  }
  /** The date is given under the first time of each day. */
  function timeTicks({ box }) {
    const [min, max] = view, room = ((max - min) * (places === byEvent || max - min < 600 ? 72 : 54)) / box.width;
    const ticks = places === byEvent ? eventTicks(min, max, room) : clockTicks(places, min, max, room);
    return ticks.map(([place, text], at) => {
      const day = text.slice(0, 10);
      return [place, text.slice(11), ...(ticks[at - 1]?.[1].startsWith(day) ? [] : [day])];
    });
  }
  function drawPrice() {
    const [first, last] = [view[0] - 1e-9, view[1]].map((edge) => Math.max(0, lastUpTo(states, edge, ({ step }) => places[step])));
    const lines = Object.fromEntries(Object.keys(LINES).map((name) => [name, linePrices[name].slice(first, last + 1)]));
    const corners = [...states.slice(first, last + 1).map(({ step }) => places[step]), Math.min(view[1], places[lastStep])];
    const [low, high] = priceExtent(lines, shown, byId("fit-limits").checked);
    const spare = (high - low) * 0.1 || Math.abs(high) * 0.01 || 1;
    price.frame([28, 26, 6, margin], view, low <= high ? [low - spare, high + spare] : [0, 1]);
    drawBands(price, places);
    price.axes(timeTicks(price).map(([place]) => [place]), numberTicks(price.up, price.box.height / 30, 1e-4));
    for (const [name, style] of Object.entries(LINES)) price.line(corners, [...lines[name], lines[name].at(-1)], ...style);
    drawTradeDots(price, places, shown);
    drawFlags(price, places);
    captionLimits(price, current);
    placeNeedle();
  }
  function drawVolume() {
    const [all, standing] = volumeBars(places, shown, view);
    volume.frame([8, 26, 38, margin], view, [0, 1.35 * Math.max(...all) || 1]);
    drawBands(volume, places);
    volume.axes(timeTicks(volume), numberTicks(volume.up, volume.box.height / 24, 1));
    volume.bars(all.map((sum, bar) => (sum === standing[bar] ? 0 : sum)), "bust");
    volume.bars(standing, "price");
    volume.caption("Volume on the book", "muted", true);
  }
  function placeNeedle() {
    const share = (places[current] - view[0]) / (view[1] - view[0]);
    needle.hidden = !(share >= 0 && share <= 1);
    needle.style.left = `${100 * share}%`;
  }
  function zoom(min, max) {
    if (max - min < NARROWEST_VIEW) return;
    view = [min, max];
    shown = trades.filter(({ step }) => places[step] >= min && places[step] <= max);
    byId("unzoom").disabled = min <= 0 && max >= places[lastStep];
    drawPrice();
    drawVolume();
  }
  function zoomOut() {
    const length = Math.max(places[lastStep] || 1, NARROWEST_VIEW);
    zoom(-length / 200, length * 1.005);
  }
  function goToPlace(place) {
    const before = Math.max(0, lastUpTo(places, place)), after = Math.min(lastStep, before + 1);
    goTo(place - places[before] <= places[after] - place ? before : after);
  }

  price.plot.append(needle);
  price.listen(goToPlace, zoom);
  price.plot.ondblclick = byId("unzoom").onclick = zoomOut;
  byId("fit-limits").onchange = drawPrice;
  byId("by-event").onchange = ({ target }) => {
    places = target.checked ? byEvent : byClock;
    zoomOut();
  };
  zoomOut();
  timelineLegend();
  return (step) => {
    const [was, now] = [stateAt(current), stateAt(step)];
    current = step;
    if (was.lower !== now.lower || was.upper !== now.upper) drawPrice();
    placeNeedle();
  };
}

function timelineLegend() {
  const drawn = (name) => linePrices[name].some((value) => value !== null);
  const marks = [
    [drawn("last"), "line", "price", "Last price"], [trades.some(({ busted }) => busted), "dot", "bust", "Busted trade"],
    [trades.some(({ busted, offBook }) => offBook && !busted), "ring", "off", "Off the book"],
    [drawn("quote"), "line", "quote", "Special quote"],
    [drawn("upper"), "dashed", "limit", "Daily limits"], [drawn("reference"), "dashed", "muted", "Reference"],
  ].filter(([used]) => used).map(([, ...entry]) => entry);
  const phases = ["collecting", "no_cancel", "halted", "paused", "closed"]
    .filter((name) => states.some(({ phase }) => BANDS[phase] === name))
    .map((name) => ["band", name, data.phases[name]]);
  legend(byId("legend"), [...marks, ...phases]);
}
