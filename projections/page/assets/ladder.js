// The order book at a step, from the recorded changes to each level.

const DEPTH = 8;
const book = { quantities: [], orders: [], applied: 0 };

/** Bring the book to a step, and return the levels that the step itself changed. */
function moveBook(step) {
  const { changes } = data, changed = new Set();
  if (book.applied && changes[book.applied - 4] > step) Object.assign(book, { quantities: [], orders: [], applied: 0 });
  for (; book.applied < changes.length && changes[book.applied] <= step; book.applied += 4) {
    const level = changes[book.applied + 1];
    book.quantities[level] = changes[book.applied + 2];
    book.orders[level] = changes[book.applied + 3];
  }
  for (let at = book.applied - 4; step && changes[at] === step; at -= 4) changed.add(changes[at + 1]);
  return changed;
}

function beyondRow(name, levels, side) {
  const quantity = grouped(levels.reduce((sum, level) => sum + BigInt(book.quantities[level]), 0n));
  const orders = grouped(levels.reduce((sum, level) => sum + book.orders[level], 0));
  const label = `${grouped(levels.length)} ${name}`;
  const cells = side === "sell" ? [orders, quantity, label, "", ""] : ["", "", label, quantity, orders];
  return element("tr", "beyond", ...cells.map((text) => element("td", "", text)));
}

function drawLadder(step) {
  const changed = moveBook(step), state = stateAt(step), stands = (level) => level !== null && book.orders[level] > 0;
  const all = data.rungs.map(([price, sell, buy]) => ({ price, sell, buy }))
    .filter(({ sell, buy }) => stands(sell) || stands(buy));
  const limits = all.filter(({ price }) => price !== null);
  const bestOffer = limits.findLastIndex(({ sell }) => stands(sell)), bestBid = limits.findIndex(({ buy }) => stands(buy));
  const [from, to] = byId("all-levels").checked ? [0, limits.length] : nearTheTouch(limits, bestOffer, bestBid, state);
  const shown = [...all.filter(({ price }) => price === null), ...limits.slice(from, to)];
  const quantityOf = (level) => (stands(level) ? Number(book.quantities[level]) : 0);
  const most = shown.reduce((max, { sell, buy }) => Math.max(max, quantityOf(sell), quantityOf(buy)), 1);

  function sideCells(level, side) {
    const quantity = element("td", side, stands(level) ? grouped(book.quantities[level]) : "");
    quantity.classList.toggle("changed", changed.has(level));
    quantity.style.setProperty("--share", `${(100 * quantityOf(level)) / most}%`);
    return [quantity, element("td", "", stands(level) ? grouped(book.orders[level]) : "")];
  }
  function beyond(name, rungs) {
    return ["sell", "buy"].flatMap((side) => {
      const levels = rungs.map((rung) => rung[side]).filter(stands);
      return levels.length ? [beyondRow(name, levels, side)] : [];
    });
  }
  const rows = shown.map(({ price, sell, buy }) => element(
    "tr", price !== null && price === state.last ? "rung last" : "rung",
    ...sideCells(sell, "sell").reverse(), element("td", "", price ?? "market"), ...sideCells(buy, "buy"),
  ));
  rows.splice(shown.length - (to - from), 0, ...beyond("higher", limits.slice(0, from)));
  const body = element("tbody");
  for (const row of [...rows, ...beyond("lower", limits.slice(to))]) body.append(row);
  byId("ladder").tBodies[0].replaceWith(body);

  const crossed = bestOffer >= 0 && bestBid >= 0 && bestBid <= bestOffer;
  const matching = crossed && state.phase === "continuous" && state.quote === null;
  byId("book-note").textContent = !all.length ? "The book is empty."
    : `Displayed quantities only.${matching ? " An event comes before the trades that it causes, so the book can be crossed." : ""}`;
}

/** The rungs to show: around the spread, or in a crossed book around the last price. */
function nearTheTouch(limits, bestOffer, bestBid, state) {
  let middle = bestOffer >= 0 ? bestOffer + 1 : 0;
  if (bestBid >= 0 && bestBid <= bestOffer) {
    const base = plotted(state.quote ?? state.last ?? state.reference);
    middle = Math.min(Math.max(lastUpTo(limits, -base, ({ price }) => -plotted(price)), bestBid), bestOffer);
  }
  const from = Math.max(0, Math.min(middle - DEPTH, limits.length - 2 * DEPTH));
  return [from, Math.min(limits.length, from + 2 * DEPTH)];
}
