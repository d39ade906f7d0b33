// An auction's supply and demand, from the book just before it.

const SPAN_COLUMNS = [["price", "price"], ["would sell", "count"], ["would buy", "count"],
  ["would trade", "count"], ["buy surplus", "count"]];
const SPANS_IN_TABLE = 4;

function curves({ spans }) {
  const points = spans.flatMap(([low, high, sell, buy]) => [...new Set([low, high])].map((price) => [price, sell, buy]));
  return [0, 1, 2].map((part) => points.map((point) => plotted(point[part])));
}

function markClearing(chart, auction) {
  if (!auction?.spans.length) return;
  const { ctx, bbox } = chart, ratio = uPlot.pxRatio;
  const x = chart.valToPos(plotted(auction.price), "x", true), y = chart.valToPos(plotted(auction.volume), "y", true);
  ctx.save();
  ctx.fillStyle = ctx.strokeStyle = colour("ink");
  ctx.lineWidth = ratio;
  ctx.setLineDash([3 * ratio, 3 * ratio]);
  ctx.stroke(new Path2D(`M${bbox.left} ${y}H${x}V${bbox.top + bbox.height}`));
  ctx.beginPath();
  ctx.arc(x, y, 4 * ratio, 0, 2 * Math.PI);
  ctx.fill();
  ctx.restore();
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
  const holder = byId("auction-chart"), picker = byId("auction");
  let shown;
  byId("auctions").hidden = false;
  data.auctions.forEach(({ name, step }, at) => picker.add(new Option(`${timeText(step)}  ${name}`, at)));
  picker.onchange = () => goTo(data.auctions[picker.value].step);
  const curve = (name, align) => ({
    stroke: colour(name), width: 2, paths: stepped(align), points: { show: false }, fill: `${colour(name)}14`,
  });
  const padded = (_, min, max) => [min - ((max - min) * 0.02 || 1), max + ((max - min) * 0.02 || 1)];
  const chart = new uPlot({
    width: holder.clientWidth, height: 240, padding: [10, 24, 0, 0], legend: { show: false }, cursor: { show: false },
    scales: { x: { time: false, range: padded }, y: { range: (_, __, max) => [0, max * 1.08 || 1] } },
    axes: [axis({ size: 28, space: 70, incrs: DECIMAL }), axis({ size: (each) => axisWidth(each.scales.y.max ?? 0), incrs: WHOLE })],
    series: [{}, curve("sell", 1), curve("buy", -1)],
    hooks: { draw: [(each) => markClearing(each, shown)] },
  }, [[], [], []], holder);
  followWidth(holder, chart);
  legend(byId("auction-legend"), [
    ["line", "sell", "Supply"], ["line", "buy", "Demand"], ["dot", "ink", "Auction price and volume"],
  ]);
  return (step) => {
    picker.value = Math.max(0, lastUpTo(data.auctions, step, (auction) => auction.step));
    if (shown === data.auctions[picker.value]) return;
    shown = data.auctions[picker.value];
    describeAuction(shown);
    chart.setData(curves(shown));
  };
}
