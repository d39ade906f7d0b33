// A chart on a canvas: two axes, and the few kinds of mark that the page needs. Lengths are in CSS pixels.

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const FONT = getComputedStyle(document.body).fontFamily;
const TICK = 4, LEAST_DRAG = 5;
const axisNumber = new Intl.NumberFormat("en", { maximumFractionDigits: 4 });
const axisWidth = (...values) => 22 + 6.5 * Math.max(...values.map((value) => axisNumber.format(value).length));

/** Round numbers as [value, label], at most `most` intervals of them, and none finer than `finest`. */
function numberTicks([min, max], most, finest) {
  const least = Math.max(finest, (max - min) / Math.max(1, most)), power = Math.floor(Math.log10(least));
  const every = [1, 2, 5, 10].map((digit) => Number(`${digit}e${power}`)).find((size) => size >= least);
  const first = Math.ceil(min / every), count = Math.floor(max / every) - first + 1;
  return Array.from({ length: count }, (_, at) => [(first + at) * every, axisNumber.format((first + at) * every)]);
}

class Chart {
  /** `draw` paints the whole chart, starting with `frame`. It is called again when the width changes. */
  constructor(holder, height, draw) {
    Object.assign(this, { height, width: holder.clientWidth, canvas: element("canvas"), plot: element("div", "plot") });
    this.pen = this.canvas.getContext("2d");
    holder.append(this.canvas, this.plot);
    const resize = (width) => {
      if (!width || (width === this.width && devicePixelRatio === this.ratio)) return;
      this.width = width;
      if (this.box) draw();
    };
    const fit = () => paper.printing || resize(holder.clientWidth);
    new ResizeObserver(fit).observe(holder);
    addEventListener("resize", fit);
    // Printing starts before its layout can be measured, so the widths that page.css gives it are assumed.
    paper.listeners.push(() => (paper.printing ? resize(holder.closest(".pair") ? 336 : 700) : fit()));
  }

  /** Wipes the chart, and sets its margins and the values at the edges of the plot within them. */
  frame([top, right, bottom, left], across, up) {
    const { canvas, plot, width, height } = this, ratio = devicePixelRatio;
    left = Math.round(left);
    const box = { left, top, right: Math.max(left + 1, width - right), bottom: height - bottom };
    Object.assign(box, { width: box.right - left, height: box.bottom - top });
    Object.assign(this, { box, across, up, ratio });
    Object.assign(canvas, { width: Math.round(width * ratio), height: Math.round(height * ratio) });
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    for (const side of ["left", "top", "width", "height"]) plot.style[side] = `${box[side]}px`;
    this.pen.scale(ratio, ratio);
  }

  x(value) {
    const { box, across } = this;
    return box.left + (box.width * (value - across[0])) / (across[1] - across[0]);
  }

  y(value) {
    const { box, up } = this;
    return box.bottom - (box.height * (value - up[0])) / (up[1] - up[0]);
  }

  /** The nearest place at which a line of some width covers whole pixels of the screen. */
  crisp(place, width = 0) {
    const half = (Math.floor(width * this.ratio) % 2) / 2;
    return (Math.round(place * this.ratio - half) + half) / this.ratio;
  }

  /** Paints within the plot, and as far beyond it as a mark on its edge needs. */
  inside(reach, paint) {
    const { pen, box } = this;
    pen.save();
    pen.beginPath();
    pen.rect(box.left - reach, box.top - reach, box.width + 2 * reach, box.height + 2 * reach);
    pen.clip();
    paint();
    pen.restore();
  }

  stroke(path, name, { width = 1, dash = [] } = {}) {
    Object.assign(this.pen, { strokeStyle: colour(name), lineWidth: width });
    this.pen.setLineDash(dash);
    this.pen.stroke(typeof path === "string" ? new Path2D(path) : path);
  }

  textWidth(text, weight = 400) {
    this.pen.font = `${weight} 11px ${FONT}`;
    return this.pen.measureText(text).width;
  }

  text(text, x, y, name, { align = "left", weight = 400 } = {}) {
    Object.assign(this.pen, { font: `${weight} 11px ${FONT}`, fillStyle: colour(name), textAlign: align, textBaseline: "middle" });
    this.pen.fillText(text, x, y);
  }

  caption(text, name, atTop) {
    this.text(text, this.box.left + 6, atTop ? this.box.top + 10 : this.box.bottom - 10, name);
  }

  /** The grid and its labels. A tick is its value, then the lines of its label. */
  axes(across, up) {
    const { box } = this;
    for (const [value, ...lines] of across) {
      const x = this.crisp(this.x(value), 1);
      this.stroke(`M${x} ${box.top}V${box.bottom + (lines.length && TICK)}`, "grid");
      lines.forEach((line, at) => {
        const middle = Math.min(x, this.width - this.textWidth(line) / 2);
        this.text(line, middle, box.bottom + 14 + 16 * at, "muted", { align: "center" });
      });
    }
    for (const [value, label] of up) {
      const y = this.crisp(this.y(value), 1);
      this.stroke(`M${box.left - TICK} ${y}H${box.right}`, "grid");
      this.text(label, box.left - TICK - 5, y, "muted", { align: "right" });
    }
  }

  band(from, to, name, leastWidth) {
    const { box, pen } = this, left = Math.max(box.left, this.x(from)), right = Math.min(box.right, this.x(to));
    if (right < left) return;
    pen.fillStyle = colour(name);
    pen.fillRect(left, box.top, Math.max(right - left, leastWidth), box.height);
  }

  /**
   * The path of values that each hold until the next place, with a gap for null. Those that share a column of
   * pixels become one upright from their lowest to their highest, so a busy day is quick and loses no spike.
   */
  stairs(places, values, width) {
    const path = new Path2D(), { left, right } = this.box;
    const column = (at) => this.crisp(Math.min(Math.max(this.x(places[at]), left - 9), right + 9), width);
    let held = null;
    for (let at = 0; at < places.length;) {
      const x = column(at), before = held;
      let low = before ?? Infinity, high = before ?? -Infinity;
      do {
        held = values[at];
        if (held !== null) [low, high] = [Math.min(low, held), Math.max(high, held)];
      } while (++at < places.length && held !== null && column(at) === x);
      if (low > high || (low === high && before === held && at < places.length)) continue;
      const [first, ...rest] = [...new Set([before, low, high]), held].filter((value) => value !== null)
        .map((value) => this.crisp(this.y(value), width));
      path[before === null ? "moveTo" : "lineTo"](x, first);
      for (const y of rest) path.lineTo(x, y);
    }
    return path;
  }

  line(places, values, name, { width = 1, dash } = {}) {
    this.pen.lineJoin = "bevel";
    this.inside(width / 2, () => this.stroke(this.stairs(places, values, width), name, { width, dash }));
  }

  /** Tints what lies between zero and a line with no gaps. */
  shade(places, values, name) {
    if (!places.length) return;
    this.pen.fillStyle = `${colour(name)}14`;
    this.pen.fill(this.stairs([places[0], ...places, places.at(-1)], [0, ...values, 0], 0));
  }

  /** Each point is [place, value]. One that would land on a pixel already marked is not drawn again. */
  dots(points, name, size, hollow) {
    const { pen } = this, marked = new Set(), radius = (size - (hollow ? 1.5 : 0)) / 2;
    Object.assign(pen, { fillStyle: hollow ? "#fff" : colour(name), strokeStyle: colour(name), lineWidth: 1.5 });
    pen.setLineDash([]);
    for (const [place, value] of points) {
      const x = this.crisp(this.x(place), 1), y = this.crisp(this.y(value), 1), pixel = `${x} ${y}`;
      if (marked.has(pixel)) continue;
      marked.add(pixel);
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      pen.fill();
      if (hollow) pen.stroke();
    }
  }

  /** Bars from zero that share the plot's width equally. Anything above zero is at least a pixel high. */
  bars(values, name) {
    const { box, pen } = this, room = box.width / values.length, width = this.crisp(Math.max(2, 0.8 * room));
    pen.fillStyle = colour(name);
    values.forEach((value, at) => {
      const top = this.crisp(Math.min(this.y(value), box.bottom - 1));
      if (value) pen.fillRect(this.crisp(box.left + (at + 0.5) * room - width / 2), top, width, box.bottom - top);
    });
  }

  /** Reports a click as a place, and a drag as two. A drag may end outside the plot. */
  listen(click, drag) {
    const { plot } = this, hover = element("div", "hover"), chosen = element("div", "chosen");
    const offset = ({ clientX }) => Math.min(Math.max(clientX - plot.getBoundingClientRect().left, 0), this.box.width);
    const place = (x) => this.across[0] + ((this.across[1] - this.across[0]) * x) / this.box.width;
    let start = null;
    const letGo = () => {
      start = null;
      chosen.style.width = 0;
    };
    plot.append(chosen, hover);
    plot.onpointerdown = (event) => {
      if (event.button) return;
      start = offset(event);
      plot.setPointerCapture(event.pointerId);
    };
    plot.onpointermove = (event) => {
      const x = offset(event);
      hover.style.left = `${x}px`;
      if (start !== null) Object.assign(chosen.style, { left: `${Math.min(start, x)}px`, width: `${Math.abs(x - start)}px` });
    };
    plot.onpointerup = (event) => {
      if (start === null) return;
      const x = offset(event), [from, to] = [Math.min(start, x), Math.max(start, x)];
      letGo();
      if (to - from < LEAST_DRAG) click(place(x));
      else drag(place(from), place(to));
    };
    plot.onpointercancel = letGo;
  }
}

function legend(holder, entries) {
  holder.replaceChildren(...entries.map(([shape, name, label]) => {
    const key = element("i", shape);
    key.style.color = colour(name);
    return element("span", "", key, label);
  }));
}
