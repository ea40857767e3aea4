// Plots as SVG. They need no style sheet, so that a saved one looks the same.

const FRAME = { width: 560, height: 350, left: 52, right: 542, top: 12, bottom: 302 };
const MOST_NAMES_ON_HOVER = 5;
const MOST_SEPARATE_BARS = 120;
const MARKERS_PER_CURVE = 5;
const INK = "#1c2430";
const GRID = "#e8ebef";
const LEGEND = { row: 19, handle: 60, character: 7 };

function stroke({ color, dashes }) {
  return { fill: "none", stroke: color, "stroke-width": 1.8, "stroke-dasharray": dashes.map((length) => 1.8 * length).join(" ") || "none" };
}

function marker(solver, x, y) {
  const points = solver.marker.map(([dx, dy]) => `${(x + 1.6 * dx).toFixed(1)},${(y - 1.6 * dy).toFixed(1)}`).join(" ");
  return svg("polygon", { points, stroke: solver.color, "stroke-width": 1.2, fill: solver.isFilled ? solver.color : "white" });
}

const sample = (solver, x, y) => [svg("path", { d: `M${x},${y}h46`, ...stroke(solver) }), marker(solver, x + 23, y)];
const swatch = (solver) => svg("svg", { class: "swatch", "aria-hidden": true }, sample(solver, 0, 7));

/** Multiples of 1, 2 or 5 times a power of ten, no closer than `finest`. */
function ticksBetween(low, high, finest = 0) {
  const rough = Math.max((high - low) / 8, finest);
  const step = [1, 2, 5, 10].map((k) => k * 10 ** Math.floor(Math.log10(rough))).find((s) => s >= rough);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, k) => Number(((first + k) * step).toPrecision(12)));
}

/** Ticks as [place, text], with equally many decimals. */
function linearAxis(title, low, high, finest = 0) {
  const values = ticksBetween(low, high, finest);
  const decimals = most(values.map((value) => String(value).split(".")[1]?.length ?? 0));
  return { title, low, high, ticks: values.map((value) => [value, value.toFixed(decimals).replace("-", "−")]) };
}

/** Places are exponents. The ticks are all plain numbers, or all powers. */
function logAxis(title, base, low, high) {
  if (base ** (high - low) < 3) {
    const { ticks } = linearAxis(title, base ** low, base ** high);
    return { title, base, low, high, ticks: ticks.map(([value, text]) => [Math.log(value) / Math.log(base), text]) };
  }
  const exponents = ticksBetween(low, high, 1);
  const isPlain = exponents[0] >= 0 && base ** exponents.at(-1) <= 1024;
  const raised = (exponent) => [...String(exponent)].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit] ?? "⁻").join("");
  return { title, base, low, high, ticks: exponents.map((k) => [k, isPlain ? String(base ** k) : base + raised(k)]) };
}

function decadesAxis(title, values) {
  const exponents = values.length ? values.map(Math.log10) : [0];
  return logAxis(title, 10, Math.floor(least(exponents) - 0.01), Math.ceil(most(exponents) + 0.01));
}

class Chart {
  constructor(xAxis, yAxis) {
    const { width, height, left, right, top, bottom } = FRAME;
    this.x = (value) => left + ((right - left) * (value - xAxis.low)) / (xAxis.high - xAxis.low);
    this.y = (value) => bottom - ((bottom - top) * (value - yAxis.low)) / (yAxis.high - yAxis.low);
    const description = `${yAxis.title}, against ${xAxis.title}`;
    const font = { "font-family": "sans-serif", "font-size": 12, fill: INK };
    this.element = svg("svg", { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description, ...font });
    for (const [tick, text] of xAxis.ticks) {
      this.add("path", { stroke: GRID, d: `M${this.x(tick)},${top}V${bottom}` });
      this.text(text, this.x(tick), bottom + 17, "middle");
    }
    for (const [tick, text] of yAxis.ticks) {
      this.add("path", { stroke: GRID, d: `M${left},${this.y(tick)}H${right}` });
      this.text(text, left - 7, this.y(tick) + 4, "end");
    }
    this.add("path", { stroke: INK, fill: "none", d: `M${left},${top}V${bottom}H${right}` });
    this.text(xAxis.title, (left + right) / 2, height - 9, "middle");
    this.text(yAxis.title, -(top + bottom) / 2, 14, "middle").setAttribute("transform", "rotate(-90)");
  }

  add(tag, attributes, children) {
    return this.element.appendChild(svg(tag, attributes, children));
  }

  text(content, x, y, anchor) {
    return this.add("text", { x, y, "text-anchor": anchor }, [content]);
  }

  addLegend(solvers) {
    const { width, height, left } = FRAME;
    const across = LEGEND.handle + LEGEND.character * most(solvers.map(({ label }) => label.length));
    const columns = Math.max(1, Math.floor((width - left) / across));
    solvers.forEach((solver, k) => {
      const [x, y] = [left + across * (k % columns), height + LEGEND.row * (Math.floor(k / columns) + 0.5)];
      this.element.append(...sample(solver, x, y));
      this.text(solver.label, x + 51, y + 4, "start");
    });
    this.element.setAttribute("viewBox", `0 0 ${width} ${height + LEGEND.row * Math.ceil(solvers.length / columns)}`);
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
function stepChart(curves, labels, xAxis, quantity) {
  const chart = new Chart(xAxis, linearAxis("share of problems solved", 0, 1.01));
  const targets = curves.flatMap(({ solver, points }, place) => {
    const corners = points
      .map((point) => ({
        x: chart.x(Math.log2(point.value) / Math.log2(xAxis.base)),
        y: chart.y(point.share),
        describe: () => describeStep(solver, points, point, labels, quantity),
      }))
      .filter(({ x }) => x <= FRAME.right + 1e-6);
    const heightAt = (at) => corners.findLast(({ x }) => x <= at)?.y ?? chart.y(0);
    const steps = corners.map(({ x, y }) => `H${x.toFixed(2)}V${y.toFixed(2)}`).join("");
    chart.add("path", { class: "curve", d: `M${FRAME.left},${heightAt(FRAME.left)}${steps}H${FRAME.right}`, ...stroke(solver) });
    for (let k = 0; k < MARKERS_PER_CURVE; k++) {
      const x = FRAME.left + ((FRAME.right - FRAME.left) * (k + (place + 0.5) / curves.length)) / MARKERS_PER_CURVE;
      chart.element.append(marker(solver, x, heightAt(x)));
    }
    return corners;
  });
  chart.addLegend(curves.map(({ solver }) => solver));
  chart.followPointer(targets, (target, at) => Math.hypot(target.x - at.x, target.y - at.y));
  return chart.element;
}

function describeStep(solver, points, { value, share }, labels, quantity) {
  const tied = points.filter((point) => point.value === value).map(({ problem }) => labels[problem]);
  const more = tied.length > MOST_NAMES_ON_HOVER ? ` and ${tied.length - MOST_NAMES_ON_HOVER} more` : "";
  const names = tied.slice(0, MOST_NAMES_ON_HOVER).join(", ") + more;
  return `${names}\n${solver.name}: ${quantity} ${formatNumber(value)}, ${formatPercent(share)} solved`;
}

/** `entries` are { solver, costs, column }: a solver, and where a cost table has it. */
function performanceChart(entries, metric, data) {
  const curves = entries.map(({ solver, costs, column }) => ({ solver, points: costs.ratios(column) }));
  const largest = most([1, ...curves.map(({ points }) => points.at(-1)?.value ?? 1)]);
  const high = data.tauMax ? Math.log2(data.tauMax) : Math.max(1, 1.06 * Math.log2(largest));
  return stepChart(curves, data.problems.label, logAxis(`τ: ${metric.title} over the best solver's`, 2, 0, high), "ratio");
}

function dataChart(entries, metric, data) {
  const curves = entries.map(({ solver, costs, column }) => ({ solver, points: costs.budgets(column) }));
  const unit = entries[0].costs.budgetIsPerVariable ? " / (n + 1)" : metric.unit && " in seconds";
  const budgets = curves.flatMap(({ points }) => points.map(({ value }) => value));
  return stepChart(curves, data.problems.label, decadesAxis(`budget: ${metric.title}${unit}`, budgets), "budget");
}

/** `curves` are { solver, costs }, with a cost or null for each size. */
function growthChart({ size, sizes }, curves, metric) {
  const solved = curves.flatMap(({ costs }) => costs.filter((cost) => cost !== null));
  const chart = new Chart(decadesAxis(size, sizes), decadesAxis(metric.title + (metric.unit && " in seconds"), solved));
  const targets = curves.flatMap(({ solver, costs }) => {
    const points = [...costs.keys()].filter((k) => costs[k] !== null).map((k) => ({
      x: chart.x(Math.log10(sizes[k])),
      y: chart.y(Math.log10(costs[k])),
      move: (costs[k - 1] ?? null) === null ? "M" : "L",
      describe: () => `${size} = ${sizes[k]}\n${solver.name}: ${formatNumber(costs[k])}${metric.unit}`,
    }));
    chart.add("path", { class: "curve", d: points.map(({ move, x, y }) => `${move}${x},${y}`).join(""), ...stroke(solver) });
    chart.element.append(...points.map(({ x, y }) => marker(solver, x, y)));
    return points;
  });
  chart.addLegend(curves.map(({ solver }) => solver));
  chart.followPointer(targets, (target, at) => Math.hypot(target.x - at.x, target.y - at.y));
  return chart.element;
}

function moralesChart({ bars, areas }, solvers, metric, labels) {
  const reach = 1.22 * Math.max(Math.abs(bars[0].height), 0.8);
  const chart = new Chart(
    linearAxis("problems, by decreasing size of the ratio", 0.4, bars.length + 0.6, 1),
    linearAxis(`log₂(${solvers[1].name} / ${solvers[0].name})`, -reach, reach),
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
  chart.add("path", { stroke: INK, d: `M${FRAME.left},${chart.y(0)}H${FRAME.right}` });
  const targets = bars.map(({ problem, costs, height }, k) => ({
    x: chart.x(k + 1),
    y: chart.y(height),
    describe: () =>
      [labels[problem], ...solvers.map(({ name }, j) => `${name}: ${formatNumber(costs[j])}${metric.unit}`)].join("\n"),
  }));
  chart.followPointer(targets, (target, at) => Math.abs(target.x - at.x));
  return chart.element;
}
