// The page's sections, and the one step that they all show.

const EVENT_COLUMNS = [["position", "id"], ["time", ""], ["event", "prose"], ["particulars", "prose muted"]];
const NEARBY = 5, BUSTS_ON_SCREEN = 5;
const erroneous = new Set(data.erroneous), bustSteps = new Set(data.busts.map(({ step }) => step));
const bustedSteps = new Set(trades.filter(({ busted }) => busted).map(({ step }) => step));
const keyEvents = [...new Set([...data.notable, ...erroneous, ...bustSteps])].sort((a, b) => a - b);
const followers = [];
let current = 0;

function goTo(step) {
  current = Math.min(Math.max(step, 0), lastStep);
  for (const follow of followers) follow(current);
}

function eventRow(step) {
  const { what, particulars } = data.steps;
  const later = erroneous.has(step) ? " (erroneous)" : bustedSteps.has(step) ? " (later busted)" : "";
  return {
    step,
    cells: [grouped(positions[step]), timeText(step), what[step] + later, particulars[step]],
    className: later || bustSteps.has(step) || data.losses.includes(step) ? "busted" : "",
  };
}

function keyEventRow(step) {
  const row = eventRow(step), bust = data.busts.find((each) => each.step === step);
  if (bust) row.cells.splice(2, 2, `${counted(bust.count, "trade")} busted`, "");
  return row;
}

function drawHeader() {
  document.title = `Incident report: ${data.symbol ?? data.venue}, position ${grouped(data.position)}`;
  byId("symbol").textContent = data.symbol ?? "No symbol is listed";
  byId("venue").textContent = `Rulebook: ${data.venue}`;
  byId("edition").hidden = !data.public;
  const times = lastStep ? `${timeText(1)} to ${data.clock} JST · ` : "";
  byId("range").textContent = `${times}${counted(lastStep, "event")} among positions `
    + `${grouped(data.first)} to ${grouped(data.position)}`;
  byId("warnings").append(...data.warnings.map((text) => element("p", "warning", text)));
  const edition = data.public ? "This edition holds no member codes, order ids, obligations or free text." : "";
  byId("why").textContent = `${data.why} ${edition}`;
  byId("check").textContent = `itayose status --as-of ${data.position}`;
}

function bustCard({ step, count, rule, facts, before, after, obligations }) {
  const title = `${timeText(step)} · ${counted(count, "trade")} busted${rule && ` (${rule})`}`;
  const card = element("div", "bust", element("h3", "", title), element("dl", "facts", ...facts.map(fact)));
  if (!obligations) return card;
  const { columns, rows } = obligations, between = `between positions ${grouped(before)} and ${grouped(after)}`;
  const note = rows.length ? `Each clearing member's net obligations that changed ${between}. Positive is received.`
    : `No net obligation changed ${between}.`;
  card.append(rows.length ? table(columns, rows.map((cells) => ({ cells }))) : "", element("p", "note", note));
  return card;
}

function drawTrades() {
  const used = data.trades.columns.map((_, at) => at).filter((at) => trades.some(({ cells }) => cells[at] !== null));
  const withTime = ([id, ...rest], time) => [id, time, ...rest];
  const columns = used.map((at) => data.trades.columns[at]).map(([name, kind]) => [name, name === "evidence" ? "prose" : kind]);
  const rowOf = ({ cells, step, busted }) => (
    { step, cells: withTime(used.map((at) => cells[at]), timeText(step)), className: busted ? "busted" : "" }
  );
  const show = pagedTable(byId("trades"), withTime(columns, ["time", ""]), trades, rowOf, "No trade in this range.");
  const only = byId("only-busted"), title = only.closest(".heading").querySelector("h2");
  only.parentElement.hidden = !bustedSteps.size;
  only.onchange = () => {
    title.textContent = only.checked ? "Busted trades" : "Trades";
    show(only.checked ? trades.filter(({ busted }) => busted) : trades);
  };
}

function drawMoment(step) {
  const { phase, last, reference, lower, upper, quote, quoteSide } = stateAt(step);
  byId("slider").value = step;
  byId("slider").ariaValueText = `${timeText(step)} ${data.steps.what[step]}`;
  byId("position").value = positions[step];
  byId("position").setCustomValidity("");
  byId("moment").textContent = timeText(step) || "Before the first request";
  Object.assign(byId("phase"), { textContent: data.phases[phase], className: phase });
  const figures = [["Last", last], ["Reference", reference], ["Lower limit", lower], ["Upper limit", upper]];
  if (quote !== null) figures[0] = [`Special ${quoteSide} quote`, quote];
  byId("state").replaceChildren(...figures.map(([name, value]) => fact([name, value ?? "–"])));

  const first = Math.max(0, Math.min(step - (NEARBY >> 1), lastStep + 1 - NEARBY));
  const rows = positions.slice(first, first + NEARBY).map((_, at) => eventRow(first + at));
  for (const row of rows) row.cells[1] = row.cells[1].slice(11);
  rows[step - first].className += " current";
  byId("nearby").replaceChildren(table(EVENT_COLUMNS, rows));
  for (const cell of byId("nearby").querySelectorAll("td.prose")) cell.title = cell.textContent;
}

function goToPosition(text) {
  const position = Number(text.replaceAll(",", ""));
  const held = Number.isInteger(position) && position >= positions[0] && position <= data.position;
  if (held) goTo(lastUpTo(positions, position));
  else byId("position").setCustomValidity(`This page holds positions ${positions[0]} to ${data.position}.`);
  return held;
}

function onKey(event) {
  const { key, target } = event, stride = event.shiftKey ? 100 : 1;
  if (event.ctrlKey || event.metaKey || event.altKey || target.matches("select, #position")) return;
  if (key === "Enter" && target.dataset.step) return target.click();
  const previous = (steps) => steps[lastUpTo(steps, current - 1)], next = (steps) => steps[lastUpTo(steps, current) + 1];
  const to = {
    ArrowLeft: current - stride, ArrowRight: current + stride,
    ",": previous(data.trades.steps), ".": next(data.trades.steps),
    "[": previous(keyEvents), "]": next(keyEvents),
  }[key];
  if (to === undefined) return;
  event.preventDefault();
  goTo(to);
}

function listen() {
  byId("slider").max = lastStep;
  byId("slider").oninput = ({ target }) => goTo(Number(target.value));
  byId("earlier").onclick = () => goTo(current - 1);
  byId("later").onclick = () => goTo(current + 1);
  byId("all-levels").onchange = () => drawLadder(current);
  byId("position").onchange = ({ target }) => goToPosition(target.value) || target.reportValidity();
  addEventListener("hashchange", () => goToPosition(location.hash.slice(1)));
  addEventListener("keydown", onKey);
  addEventListener("click", ({ target }) => {
    const row = target.closest("tr[data-step]");
    if (!row || !getSelection().isCollapsed) return;
    goTo(Number(row.dataset.step));
    document.querySelector(".replay").scrollIntoView({ block: "nearest" });
  });
  const setPrinting = (printing) => {
    paper.printing = printing;
    for (const redraw of paper.listeners) redraw();
  };
  addEventListener("beforeprint", () => setPrinting(true));
  addEventListener("afterprint", () => setPrinting(false));
  matchMedia("print").onchange = ({ matches }) => setPrinting(matches);
}

/** Open on the eve of the trouble if there was any, else on the last trade, else on the last book. */
function openingStep() {
  const [firstBusted] = bustedSteps;
  const lastOrder = data.steps.what.findLastIndex((what) => what.startsWith("Order: "));
  return data.erroneous[0] ?? firstBusted ?? trades.at(-1)?.step ?? (lastOrder < 0 ? lastStep : lastOrder);
}

drawHeader();
if (data.symbol !== null) {
  byId("report").hidden = false;
  const totals = data.totals.rows.map((cells) => ({ cells, className: cells[0] === "Busted" ? "busted" : "" }));
  byId("totals").append(table(data.totals.columns, totals));
  byId("busts").hidden = !data.busts.length;
  paged(byId("bust-cards"), data.busts, BUSTS_ON_SCREEN, (some) => element("div", "", ...some.map(bustCard)));
  pagedTable(byId("chronology"), EVENT_COLUMNS, keyEvents, keyEventRow, "No key event in this range.");
  drawTrades();
  followers.push(drawMoment, drawLadder, drawTimeline(goTo), drawAuctions(goTo));
  listen();
  goTo(openingStep());
  if (location.hash) goToPosition(location.hash.slice(1));
}
document.body.dataset.ready = "";
