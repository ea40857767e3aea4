// Profiles and Morales plots as SVG.

const FRAME = { width: 560, height: 350, left: 52, right: 542, top: 12, bottom: 302 };
const MOST_NAMES_ON_HOVER = 5;
const MOST_SEPARATE_BARS = 120;

function stroke({ color, dashes }) {
  return { stroke: color, "stroke-dasharray": dashes.map((length) => 1.8 * length).join(" ") };
}

function swatch(solver) {
  const line = svg("line", { x1: 0, x2: 34, y1: 5, y2: 5, "stroke-width": 2, ...stroke(solver) });
  return svg("svg", { class: "swatch", "aria-hidden": true }, [line]);
}

/** Multiples of 1, 2 or 5 times a power of ten, no closer than `finest`. */
function ticksBetween(low, high, finest = 0) {
  const rough = Math.max((high - low) / 8, finest);
  const step = [1, 2, 5, 10].map((k) => k * 10 ** Math.floor(Math.log10(rough))).find((s) => s >= rough);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, k) => Number(((first + k) * step).toPrecision(12)));
}

function powerLabel(base, exponent) {
  if (exponent >= 0 && base ** exponent <= 1024) return String(base ** exponent);
  return base + [...String(exponent)].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit] ?? "⁻").join("");
}

/** An axis is { low, high, title, finest, label }, of which the last two are optional. */
class Chart {
  constructor(xAxis, yAxis) {
    const { width, height, left, right, top, bottom } = FRAME;
    this.x = (value) => left + ((right - left) * (value - xAxis.low)) / (xAxis.high - xAxis.low);
    this.y = (value) => bottom - ((bottom - top) * (value - yAxis.low)) / (yAxis.high - yAxis.low);
    const description = `${yAxis.title}, against ${xAxis.title}`;
    this.element = svg("svg", { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description });
    for (const tick of ticksBetween(xAxis.low, xAxis.high, xAxis.finest)) {
      this.add("line", { class: "grid", x1: this.x(tick), x2: this.x(tick), y1: top, y2: bottom });
      this.text((xAxis.label ?? String)(tick), this.x(tick), bottom + 17, "middle");
    }
    for (const tick of ticksBetween(yAxis.low, yAxis.high)) {
      this.add("line", { class: "grid", x1: left, x2: right, y1: this.y(tick), y2: this.y(tick) });
      this.text(String(tick), left - 7, this.y(tick) + 4, "end");
    }
    this.add("path", { class: "axis", fill: "none", d: `M${left},${top}V${bottom}H${right}` });
    this.text(xAxis.title, (left + right) / 2, height - 9, "middle");
    this.text(yAxis.title, -(top + bottom) / 2, 14, "middle").setAttribute("transform", "rotate(-90)");
  }

  add(tag, attributes, children) {
    return this.element.appendChild(svg(tag, attributes, children));
  }

  text(content, x, y, anchor) {
    return this.add("text", { x, y, "text-anchor": anchor }, [content]);
  }

  /** Mark the target nearest to the pointer. A target is { x, y, describe }, in drawing units. */
  followPointer(targets, distance) {
    if (!targets.length) return;
    const cursor = this.add("circle", { class: "cursor", r: 4, visibility: "hidden" });
    const point = (event) => {
      const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.element.getScreenCTM().inverse());
      const nearest = targets.reduce((a, b) => (distance(b, at) < distance(a, at) ? b : a));
      fill(cursor, { cx: nearest.x, cy: nearest.y, visibility: "visible" }, []);
      showTooltip(event, nearest.describe());
    };
    this.element.addEventListener("pointermove", point);
    this.element.addEventListener("pointerdown", point);
    this.element.addEventListener("pointerleave", () => {
      cursor.setAttribute("visibility", "hidden");
      byId("tooltip").hidden = true;
    });
  }
}

/** `curves` are { solver, points }; each ends at its solver's share of solved problems. */
function stepChart(curves, labels, { base, low, high, title, quantity }) {
  const xAxis = { low, high, title, finest: 1, label: (exponent) => powerLabel(base, exponent) };
  const chart = new Chart(xAxis, { low: 0, high: 1.01, title: "share of problems solved" });
  const targets = curves.flatMap(({ solver, points }) => {
    const corners = points.map((point) => ({
      x: chart.x(Math.log2(point.value) / Math.log2(base)),
      y: chart.y(point.share),
      describe: () => describeStep(solver, points, point, labels, quantity),
    }));
    const start = corners[0]?.x === FRAME.left ? corners[0].y : chart.y(0);
    const steps = corners.map(({ x, y }) => `H${x.toFixed(2)}V${y.toFixed(2)}`).join("");
    chart.add("path", { class: "curve", d: `M${FRAME.left},${start}${steps}H${FRAME.right}`, ...stroke(solver) });
    return corners;
  });
  chart.followPointer(targets, (target, at) => Math.hypot(target.x - at.x, target.y - at.y));
  return chart.element;
}

function describeStep(solver, points, { value, share }, labels, quantity) {
  const tied = points.filter((point) => point.value === value).map(({ problem }) => labels[problem]);
  const more = tied.length > MOST_NAMES_ON_HOVER ? ` and ${tied.length - MOST_NAMES_ON_HOVER} more` : "";
  const names = tied.slice(0, MOST_NAMES_ON_HOVER).join(", ") + more;
  return `${names}\n${solver.name}: ${quantity} ${formatNumber(value)}, ${formatPercent(share)} solved`;
}

function performanceChart(comparison, data) {
  const curves = comparison.solvers.map((k, column) => ({ solver: data.solvers[k], points: comparison.ratios(column) }));
  const largest = most([1, ...curves.map(({ points }) => points.at(-1)?.value ?? 1)]);
  const title = `τ: ${comparison.metric.title} over the best solver's (log₂ scale)`;
  const high = Math.max(1, 1.06 * Math.log2(largest));
  return stepChart(curves, data.problems.label, { base: 2, low: 0, high, title, quantity: "ratio" });
}

function dataChart(comparison, data) {
  const curves = comparison.solvers.map((k, column) => ({ solver: data.solvers[k], points: comparison.budgets(column) }));
  const exponents = curves.flatMap(({ points }) => points.map(({ value }) => Math.log10(value)));
  if (!exponents.length) exponents.push(0);
  const { metric } = comparison;
  const unit = comparison.budgetIsPerVariable ? " / (n + 1)" : metric.unit && " in seconds";
  const span = { low: Math.floor(least(exponents) - 0.01), high: Math.ceil(most(exponents) + 0.01) };
  const title = `budget: ${metric.title}${unit}`;
  return stepChart(curves, data.problems.label, { base: 10, ...span, title, quantity: "budget" });
}

function moralesChart({ bars, areas }, solvers, metric, labels) {
  const reach = 1.22 * Math.max(Math.abs(bars[0].height), 0.8);
  const chart = new Chart(
    { low: 0.4, high: bars.length + 0.6, finest: 1, title: "problems, by decreasing size of the ratio" },
    { low: -reach, high: reach, title: `log₂(${solvers[1].name} / ${solvers[0].name})` },
  );
  const half = bars.length <= MOST_SEPARATE_BARS ? 0.38 : 0.5;
  const outline = ({ height }, k) =>
    `M${chart.x(k + 1 - half)},${chart.y(0)}V${chart.y(height)}H${chart.x(k + 1 + half)}V${chart.y(0)}Z`;
  [1, -1].forEach((sign, column) => {
    const own = bars.map((bar, k) => (sign * bar.height > 0 ? outline(bar, k) : ""));
    chart.add("path", { fill: solvers[column].color, d: own.join("") });
    const caption = `${solvers[column].name} better: area ${areas[column].toFixed(1)}`;
    chart.text(caption, FRAME.right - 4, chart.y(0.9 * sign * reach) + 4, "end");
  });
  chart.add("path", { class: "axis", d: `M${FRAME.left},${chart.y(0)}H${FRAME.right}` });
  const targets = bars.map(({ problem, costs, height }, k) => ({
    x: chart.x(k + 1),
    y: chart.y(height),
    describe: () =>
      [labels[problem], ...solvers.map(({ name }, j) => `${name}: ${formatNumber(costs[j])}${metric.unit}`)].join("\n"),
  }));
  chart.followPointer(targets, (target, at) => Math.abs(target.x - at.x));
  return chart.element;
}
