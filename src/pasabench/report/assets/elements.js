// Building blocks of the page. Names enter it as text nodes only, never as markup.

const NO_VALUE = "–";
const byId = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children) element.append(child);
  return element;
}

function html(tag, attributes = {}, children = []) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, children = []) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function formatNumber(value, digits = 3) {
  if (value === null || Number.isNaN(value)) return NO_VALUE;
  const size = Math.abs(value);
  if (size < 1e6 && (Number.isInteger(value) || size >= 10 ** (digits - 1))) return value.toFixed(0);
  return size < 1e-3 ? value.toExponential(digits - 1) : value.toPrecision(digits);
}

const formatPercent = (share) => (Number.isNaN(share) ? NO_VALUE : `${(100 * share).toFixed(1)}%`);
const formatCount = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

/** A cell that shows a rounded number, and the whole one on hover. */
function numberCell(value, format = formatNumber) {
  return html("td", { class: "number", title: value ?? "" }, [format(value)]);
}

const textCell = (...children) => html("td", {}, children);

/** The first `textColumns` columns are set to the left. */
function table(header, rows, textColumns) {
  const heads = header.map((name, k) => html("th", k < textColumns ? {} : { class: "number" }, [name]));
  return html("table", {}, [
    html("thead", {}, [html("tr", {}, heads)]),
    html("tbody", {}, rows.map((cells) => html("tr", {}, cells))),
  ]);
}

/** Offer `choices`, pairs of value and text, and keep the present one if it is among them. */
function setChoices(select, choices, fallback) {
  const isKept = select.options.length && choices.some(([value]) => String(value) === select.value);
  const chosen = isKept ? select.value : fallback;
  select.replaceChildren(...choices.map(([value, text]) => html("option", { value }, [text])));
  select.value = chosen;
}

function showTooltip(event, text) {
  const tooltip = byId("tooltip");
  tooltip.textContent = text;
  tooltip.hidden = false;
  tooltip.style.left = "0";
  const left = Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 20);
  const top = Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight - 4);
  Object.assign(tooltip.style, { left: `${left}px`, top: `${top}px` });
}
