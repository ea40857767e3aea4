// Connects the controls to the plots and tables.

const data = JSON.parse(byId("data").textContent);
const benchmark = new Benchmark(data);
const runTable = new RunTable(data);

function selection() {
  return {
    solvers: [...byId("solvers").querySelectorAll("input:checked")].map(({ value }) => Number(value)),
    problemClass: byId("class").value,
    band: byId("band").value,
    metric: data.metrics.find(({ name }) => name === byId("metric").value),
    sameSolution: byId("same-solution").value,
  };
}

function omissions(comparison) {
  const parts = [
    [comparison.excluded, "with different solutions"],
    [comparison.unsupported, "that a solver does not support"],
    [comparison.incomplete, "with a record or its cost missing"],
  ].filter(([problems]) => problems);
  const sentences = comparison.leftOut.map(({ solver, reason }) => `${data.solvers[solver].name} ${reason}.`);
  if (parts.length) sentences.unshift(`Not compared: ${parts.map((part) => part.join(" ")).join(", ")}.`);
  const small = comparison.rows.filter(({ problem }) => data.problems.band[problem] === data.smallBand).length;
  if (2 * small > comparison.rows.length) sentences.push(`Most of the compared problems (${small}) have n < 100.`);
  return sentences.join(" ");
}

const nothingToDraw = () => html("p", { class: "note" }, ["No problem is left to draw."]);

/** The solvers of a cost table, each with its column. */
function entriesOf(costs, withVirtualBest = false) {
  const entries = costs.solvers.map((k, column) => ({ solver: data.solvers[k], costs, column }));
  if (withVirtualBest && entries.length) entries.push({ solver: data.virtualBest, costs: costs.virtualBest(), column: 0 });
  return entries;
}

function solvedText({ costs, column }) {
  const [solved, without] = [costs.solvedRows(column).length, costs.solvedWithoutRestarts(column)];
  return without === null || without === solved ? String(solved) : `${solved} [${without}]`;
}

function solverCells(entry) {
  const { solver, costs, column } = entry;
  return [
    textCell(swatch(solver), solver.label),
    numberCell(costs.solvedRows(column).length, () => solvedText(entry)),
    numberCell(costs.wins(column), formatPercent),
  ];
}

function showComparison(comparison) {
  const { metric, rows } = comparison;
  const entries = entriesOf(comparison, byId("virtual-best").checked);
  byId("compared").textContent = `${formatCount(rows.length, "problem")} compared on ${metric.title}`;
  byId("omissions").textContent = omissions(comparison);
  byId("profile").replaceChildren(rows.length ? performanceChart(entries, metric, data) : nothingToDraw());
  byId("data-profile").replaceChildren(rows.length ? dataChart(entries, metric, data) : nothingToDraw());
  const means = entries.map(({ costs, column }) => costs.shiftedGeometricMean(column));
  const best = least(means.slice(0, comparison.solvers.length));
  const cells = entries.map((entry, k) => [...solverCells(entry), numberCell(means[k]), numberCell(means[k] / best)]);
  const header = ["solver", "solved", "wins", "shifted geometric mean", "over the best"];
  byId("summary").replaceChildren(table(header, cells, 1));
  byId("conventions").textContent =
    `A tie is a win for each solver. Costs below ${metric.floor}${metric.unit} count as that. The mean has a shift of` +
    ` ${metric.shift}${metric.unit}, and charges a failure the most of the limit, its own cost and the dearest success.` +
    " A count in square brackets leaves out the runs that were restarted.";
}

const bandsOf = ({ band }) => (band ? [band] : data.bands);

function showSizes(chosen, solvers) {
  const rows = bandsOf(chosen).map((band) => {
    const costs = benchmark.compare({ ...chosen, band });
    const cells = solvers.map((solver) => {
      const column = costs.solvers.indexOf(solver);
      const text = column < 0 ? NO_VALUE : `${solvedText({ costs, column })} (${formatPercent(costs.wins(column))})`;
      return html("td", { class: "number" }, [text]);
    });
    return [textCell(band), numberCell(costs.rows.length), ...cells];
  });
  const header = ["solved (wins) by size", "compared", ...solvers.map((solver) => data.solvers[solver].name)];
  byId("sizes").replaceChildren(rows.length ? table(header, rows, 1) : "");
}

function showGrowth({ solvers, metric }) {
  const problems = new Map(data.growth).get(metric.name);
  byId("growth-section").hidden = !problems.length || !solvers.length;
  if (byId("growth-section").hidden) return;
  setChoices(byId("growth-problem"), problems.map(({ problem }) => [problem, problem]), problems[0].problem);
  const shown = problems.find(({ problem }) => problem === byId("growth-problem").value);
  const curves = shown.costs.filter(([k]) => solvers.includes(k)).map(([k, costs]) => ({ solver: data.solvers[k], costs }));
  byId("growth").replaceChildren(curves.length ? growthChart(shown, curves, metric) : nothingToDraw());
}

function showExclusions({ disagreements }, sameSolution) {
  const problems = formatCount(disagreements.length, "problem");
  byId("exclusions-title").textContent = {
    all: `${problems} excluded for different solutions`,
    best: `${problems} on which a worse solution counts as a failure`,
    off: "Solutions are not compared",
  }[sameSolution];
  const describe = (answers) =>
    answers.map(({ solver, objective }) => `${data.solvers[solver].name} ${formatNumber(objective, 7)}`).join(", ");
  const rows = disagreements.map(({ problem, answers }) => [
    textCell(data.problems.label[problem]),
    textCell(describe(answers.filter(({ isWorse }) => !isWorse))),
    textCell(describe(answers.filter(({ isWorse }) => isWorse))),
  ]);
  const header = ["problem", "lowest objective", "higher objectives"];
  byId("exclusions").replaceChildren(rows.length ? table(header, rows, 3) : "");
}

function offerPairs(solvers) {
  const choices = (indices) => indices.map((solver) => [solver, data.solvers[solver].name]);
  setChoices(byId("first"), choices(solvers), solvers[0]);
  const others = solvers.filter((solver) => solver !== Number(byId("first").value));
  setChoices(byId("second"), choices(others), others[0]);
}

function showPair(solvers) {
  byId("pair").hidden = solvers.length < 2;
  if (solvers.length < 2) return;
  offerPairs(solvers);
  const pair = ["first", "second"].map((id) => Number(byId(id).value));
  const comparison = benchmark.compare({ ...selection(), solvers: pair });
  const morales = comparison.morales();
  byId("pair-note").textContent =
    `Filtered for these two alone: ${formatCount(comparison.rows.length, "problem")} compared,` +
    ` ${morales.bars.length} solved by both. ${omissions(comparison)}`;
  const members = pair.map((solver) => data.solvers[solver]);
  byId("morales").replaceChildren(
    morales.bars.length ? moralesChart(morales, members, comparison.metric, data.problems.label) : nothingToDraw(),
  );
  const entries = entriesOf(comparison);
  byId("pair-profile").replaceChildren(comparison.rows.length ? performanceChart(entries, comparison.metric, data) : nothingToDraw());
  const ratios = ratioCells(morales);
  const cells = entries.map((entry, column) => [
    ...solverCells(entry),
    numberCell(morales.areas[column], (area) => area.toFixed(1)),
    ...ratios[column],
  ]);
  const header = ["solver", "solved", "wins", "area", "geometric mean over the other's", "95% interval: from", "to"];
  byId("pair-summary").replaceChildren(table(header, cells, 1));
  showPairSizes(comparison, members);
}

/** For each of the two solvers: its ratio, and the ends of the ratio's interval. */
function ratioCells({ heights, ratios }) {
  const [low, high] = meanInterval(heights, data.bootstrap);
  const ends = [[-high, -low], [low, high]];
  return ratios.map((ratio, column) => [ratio, ...ends[column].map((end) => 2 ** end)].map((value) => numberCell(value)));
}

function showPairSizes(comparison, [first, second]) {
  const parts = data.bands.map((band) => [band, comparison.morales(band)]).filter(([, { bars }]) => bars.length);
  const rows = parts.map(([band, part]) => [textCell(band), numberCell(part.bars.length), ...ratioCells(part)[0]]);
  const header = ["size", "solved by both", `${first.name} / ${second.name}`, "95% interval: from", "to"];
  byId("pair-sizes").replaceChildren(rows.length > 1 ? table(header, rows, 1) : "");
}

function update() {
  const chosen = selection();
  const comparison = benchmark.compare(chosen);
  showComparison(comparison);
  showSizes(chosen, comparison.solvers);
  showPair(comparison.solvers);
  showGrowth(chosen);
  showExclusions(comparison, chosen.sameSolution);
  runTable.select(chosen.solvers, benchmark.problemsOf(chosen));
}

function start() {
  const boxes = data.solvers.map((solver, value) =>
    html("label", {}, [html("input", { type: "checkbox", checked: "", value }), swatch(solver), solver.label]),
  );
  byId("solvers").replaceChildren(...boxes);
  setChoices(byId("class"), [["", "all"], ...data.classes.map((name) => [name, name])], "");
  setChoices(byId("band"), [["", "all"], ...data.bands.map((name) => [name, name])], "");
  setChoices(byId("metric"), data.metrics.map(({ name, title }) => [name, title]), data.metric);
  byId("same-solution").value = data.sameSolution;
  byId("virtual-best").checked = data.showsVirtualBest;
  byId("growth-problem").addEventListener("change", () => showGrowth(selection()));
  byId("controls").addEventListener("change", update);
  byId("pair").addEventListener("change", () => showPair(benchmark.compare(selection()).solvers));
  update();
  restoreView();
  offerSaving();
}

start();
