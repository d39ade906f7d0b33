// Elements and tables. Strings only ever become text nodes, so nothing in a journal can become markup.

const ROWS_ON_SCREEN = 25, ROWS_IN_PRINT = 1000;
const paper = { printing: false, listeners: [] };

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

const fact = ([name, value]) => element("div", "", element("dt", "", name), element("dd", "", value));
const heading = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

/** A column is [name, kind]. A row is {cells, className, step}; one with a step leads to it. */
function table(columns, rows) {
  const body = rows.map(({ cells, className, step }) => {
    const row = element("tr", className, ...columns.map(([, kind], at) => element("td", kind, cells[at] ?? "")));
    if (step !== undefined) Object.assign(row, { tabIndex: 0 }).dataset.step = step;
    return row;
  });
  const head = element("tr", "", ...columns.map(([name, kind]) => element("th", kind, heading(name))));
  return element("div", "scroll", element("table", "", element("thead", "", head), element("tbody", "", ...body)));
}

function button(label, disabled, onclick) {
  return Object.assign(element("button", "", label), { disabled, onclick });
}

function pagedTable(holder, columns, items, rowOf, whenEmpty) {
  const render = (some) => (some.length ? table(columns, some.map(rowOf)) : element("p", "note", whenEmpty));
  return paged(holder, items, ROWS_ON_SCREEN, render);
}

/** A long list, a page at a time. Returns a function that gives it other items. */
function paged(holder, items, onScreen, render) {
  let start = 0;
  function draw(from) {
    start = from;
    const [first, size] = paper.printing ? [0, ROWS_IN_PRINT] : [start, onScreen];
    const shown = items.slice(first, first + size), end = first + shown.length;
    holder.replaceChildren(render(shown));
    if (shown.length === items.length) return;
    const which = `Showing ${grouped(first + 1)} to ${grouped(end)} of ${grouped(items.length)}`;
    if (paper.printing) return holder.append(element("p", "note", `${which}. The file itself has them all.`));
    const turn = (label, disabled, to) => button(label, disabled, () => {
      draw(to);
      [...holder.querySelectorAll("button")].find((each) => each.textContent === label).focus();
    });
    const lastPage = Math.floor((items.length - 1) / size) * size;
    holder.append(element(
      "p", "controls pager",
      turn("First", !first, 0), turn("Previous", !first, first - size),
      turn("Next", first === lastPage, end), turn("Last", first === lastPage, lastPage),
      element("span", "muted", which),
    ));
  }
  paper.listeners.push(() => draw(start));
  draw(0);
  return (others) => {
    items = others;
    draw(0);
  };
}
