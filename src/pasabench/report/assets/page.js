// Connects the controls to the plots and tables.

const data = JSON.parse(byId("data").textContent);
const benchmark = new Benchmark(data);
const runTable = new RunTable(data);

function selection() {
  return {
    solvers: [...byId("solvers").querySelectorAll("input:checked")].map(({ value }) => Number(value)),
    problemClass: byId("class").value,
    metric: data.metrics.find(({ name }) => name === byId("metric").value),
    sameSolution: byId("same-solution").value,
  };
}

function omissions(comparison) {
  const parts = [
    [comparison.excluded, "with different solutions"],
    [comparison.unsupported, "that a solver does not support"],
    [comparison.incomplete, "with a record missing"],
  ].filter(([problems]) => problems);
  const sentences = comparison.leftOut.map(({ solver, reason }) => `${data.solvers[solver].name} ${reason}.`);
  if (parts.length) sentences.unshift(`Not compared: ${parts.map((part) => part.join(" ")).join(", ")}.`);
  return sentences.join(" ");
}

const nothingToDraw = () => html("p", { class: "note" }, ["No problem is left to draw."]);

function solverCells(comparison, column) {
  const solver = data.solvers[comparison.solvers[column]];
  return [
    textCell(swatch(solver), solver.label),
    numberCell(comparison.solvedRows(column).length),
    numberCell(comparison.wins(column), formatPercent),
  ];
}

function showComparison(comparison) {
  const { metric, rows, solvers } = comparison;
  byId("compared").textContent = `${formatCount(rows.length, "problem")} compared on ${metric.title}`;
  byId("omissions").textContent = omissions(comparison);
  byId("profile").replaceChildren(rows.length ? performanceChart(comparison, data) : nothingToDraw());
  byId("data-profile").replaceChildren(rows.length ? dataChart(comparison, data) : nothingToDraw());
  const means = solvers.map((_, column) => comparison.shiftedGeometricMean(column));
  const cells = means.map((value, column) => [
    ...solverCells(comparison, column),
    numberCell(value),
    numberCell(value / least(means)),
  ]);
  const header = ["solver", "solved", "wins", "shifted geometric mean", "over the best"];
  byId("summary").replaceChildren(table(header, cells, 1));
  byId("conventions").textContent =
    `A tie is a win for each solver. Costs below ${metric.floor}${metric.unit} count as that. The mean has a` +
    ` shift of ${metric.shift}${metric.unit}, and charges a failure the limit, or else the dearest success.`;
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
  byId("pair-profile").replaceChildren(comparison.rows.length ? performanceChart(comparison, data) : nothingToDraw());
  const cells = pair.map((_, column) => [
    ...solverCells(comparison, column),
    numberCell(morales.areas[column], (area) => area.toFixed(1)),
    numberCell(morales.ratios[column]),
  ]);
  const header = ["solver", "solved", "wins", "area", "geometric mean over the other's"];
  byId("pair-summary").replaceChildren(table(header, cells, 1));
}

function update() {
  const chosen = selection();
  const comparison = benchmark.compare(chosen);
  showComparison(comparison);
  showPair(comparison.solvers);
  showExclusions(comparison, chosen.sameSolution);
  runTable.select(chosen);
}

function start() {
  const boxes = data.solvers.map((solver, value) =>
    html("label", {}, [html("input", { type: "checkbox", checked: "", value }), swatch(solver), solver.label]),
  );
  byId("solvers").replaceChildren(...boxes);
  setChoices(byId("class"), [["", "all"], ...data.classes.map((name) => [name, name])], "");
  setChoices(byId("metric"), data.metrics.map(({ name, title }) => [name, title]), data.metric);
  byId("same-solution").value = data.sameSolution;
  byId("controls").addEventListener("change", update);
  byId("pair").addEventListener("change", () => showPair(benchmark.compare(selection()).solvers));
  update();
}

start();
