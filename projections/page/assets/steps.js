// The page's data. Every figure comes as text and is shown as it came; floats only place marks on charts.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const JAPAN = 9 * 3600;

function runningSum(gaps) {
  let sum = 0;
  return gaps.map((gap) => (sum += gap));
}

const positions = runningSum(data.steps.positionGaps);
const seconds = runningSum(data.steps.secondGaps);
const lastStep = positions.length - 1;
const states = data.states.map(([step, phase, quoteSide, last, reference, lower, upper, quote]) => (
  { step, phase, quoteSide, last, reference, lower, upper, quote }
));

const grouped = (whole) => String(whole).replace(/\B(?=(\d{3})+$)/g, ",");
const counted = (number, noun) => `${grouped(number)} ${noun}${number === 1 ? "" : "s"}`;
const plotted = (text) => (text === null ? null : Number(text.replaceAll(",", "")));
const secondText = (second) => new Date((second + JAPAN) * 1000).toISOString().slice(0, 19).replace("T", " ");

function timeText(step) {
  if (!seconds[step]) return "";
  const fraction = String(data.steps.nanoseconds[step]).padStart(9, "0").replace(/(000)+$/, "");
  return secondText(seconds[step]) + (fraction && "." + fraction);
}

/** The index of the last item whose key is at most a value, or -1. */
function lastUpTo(items, value, key = (item) => item) {
  let low = 0, high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(items[middle]) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

const stateAt = (step) => states[lastUpTo(states, step, (state) => state.step)];

const trades = (() => {
  const { columns, rows, steps } = data.trades, offBook = new Set(data.trades.offBook);
  const [price, quantity, status] = ["price", "quantity", "status"].map(
    (wanted) => columns.findIndex(([name]) => name === wanted),
  );
  return rows.map((cells, at) => ({
    cells,
    step: steps[at],
    price: plotted(cells[price]),
    quantity: plotted(cells[quantity]),
    busted: cells[status] === "busted",
    offBook: offBook.has(at),
  }));
})();
