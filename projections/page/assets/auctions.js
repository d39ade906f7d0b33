// An auction's supply and demand, from the book just before it.

const SPAN_COLUMNS = [["price", "price"], ["would sell", "count"], ["would buy", "count"],
  ["would trade", "count"], ["buy surplus", "count"]];
const SPANS_IN_TABLE = 4;

function curves({ spans }) {
  const points = spans.flatMap(([low, high, sell, buy]) => [...new Set([low, high])].map((price) => [price, sell, buy]));
  return [0, 1, 2].map((part) => points.map((point) => plotted(point[part])));
}

function drawCurves(chart, auction) {
  const [prices, supply, demand] = curves(auction), [low, high] = prices.length ? [prices[0], prices.at(-1)] : [0, 0];
  const spare = (high - low) * 0.02 || 1, most = 1.08 * Math.max(0, ...supply, ...demand) || 1;
  chart.frame([10, 24, 28, axisWidth(Math.ceil(most))], [low - spare, high + spare], [0, most]);
  if (!prices.length) return;
  const { box } = chart, room = Math.max(70, axisWidth(low, high));
  chart.axes(numberTicks(chart.across, box.width / room, 1e-4), numberTicks(chart.up, box.height / 30, 1));
  // Supply at a price holds up to the next one. Demand holds down to the one before.
  for (const [name, values] of [["sell", supply], ["buy", demand]]) {
    const steps = name === "sell" ? prices : [low, ...prices], held = name === "sell" ? values : [...values, values.at(-1)];
    chart.shade(steps, held, name);
    chart.line(steps, held, name, { width: 2 });
  }
  const [price, volume] = [auction.price, auction.volume].map(plotted);
  const [x, y] = [chart.x(price), chart.y(volume)].map((place) => chart.crisp(place, 1));
  chart.stroke(`M${box.left} ${y}H${x}V${box.bottom}`, "ink", { dash: [3, 3] });
  chart.dots([[price, volume]], "ink", 8);
}

function describeAuction(auction) {
  const { name, step, price, volume, spans, at, partial } = auction;
  byId("auction-title").textContent = `${name}, ${timeText(step)}: ${volume} traded at ${price}.`;
  const rows = spans.map(([low, high, ...rest], index) => (
    { cells: [low === high ? low : `${low} to ${high}`, ...rest], className: index === at ? "current" : "" }
  ));
  const near = rows.slice(Math.max(0, at - SPANS_IN_TABLE), at + SPANS_IN_TABLE + 1).reverse();
  byId("auction-table").replaceChildren(table(SPAN_COLUMNS, near));
  byId("auction-note").textContent = !spans.length ? "This auction's curves did not fit in the page."
    : "Cumulative quantities just before the auction, with market orders and hidden quantities."
      + (partial ? " The curves show only the prices nearest the auction's." : "");
}

/** Returns a function that shows the latest auction as of a step. */
function drawAuctions(goTo) {
  if (!data.auctions.length) return () => {};
  const picker = byId("auction");
  let shown;
  byId("auctions").hidden = false;
  data.auctions.forEach(({ name, step }, at) => picker.add(new Option(`${timeText(step)}  ${name}`, at)));
  picker.onchange = () => goTo(data.auctions[picker.value].step);
  const chart = new Chart(byId("auction-chart"), 240, () => drawCurves(chart, shown));
  legend(byId("auction-legend"), [
    ["line", "sell", "Supply"], ["line", "buy", "Demand"], ["dot", "ink", "Auction price and volume"],
  ]);
  return (step) => {
    picker.value = Math.max(0, lastUpTo(data.auctions, step, (auction) => auction.step));
    if (shown === data.auctions[picker.value]) return;
    shown = data.auctions[picker.value];
    describeAuction(shown);
    drawCurves(chart, shown);
  };
}
