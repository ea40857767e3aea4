// The rules of pasabench.analysis.costs, .morales and .bootstrap, for the reader's own selection.
// Solvers and problems are indices into the page's data. A test holds both sides to equal numbers.

const sum = (values) => values.reduce((total, value) => total + value, 0);
const mean = (values) => sum(values) / values.length;
const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const most = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);

/** MurmurHash3's finalizer, in [0, 1). */
function uniform(counter) {
  let bits = Math.imul(counter, 0x9e3779b9);
  for (const [shift, factor] of [[16, 0x85ebca6b], [13, 0xc2b2ae35], [16, 1]]) bits = Math.imul(bits ^ (bits >>> shift), factor);
  return (bits >>> 0) / 2 ** 32;
}

/** The seeded 95% bootstrap interval of the mean. */
function meanInterval(values, { resamples, mostResampled }) {
  const size = values.length;
  if (size < 2) return [NaN, NaN];
  if (size > mostResampled) {
    const centre = mean(values);
    const reach = 1.959963984540054 * Math.sqrt(mean(values.map((value) => (value - centre) ** 2)) / size);
    return [centre - reach, centre + reach];
  }
  const resampled = (resample) => values.map((_, k) => values[Math.floor(size * uniform(k * resamples + resample + 1))]);
  const means = Float64Array.from({ length: resamples }, (_, resample) => mean(resampled(resample))).sort();
  return [means[resamples / 40], means.at(-1 - resamples / 40)];
}

class Benchmark {
  constructor(data) {
    this.data = data;
    this.numbers = new Map(data.runs.numbers);
    this.runOf = data.solvers.map(() => new Int32Array(data.problems.label.length).fill(-1));
    data.runs.problem.forEach((problem, run) => {
      this.runOf[data.runs.solver[run]][problem] = run;
    });
  }

  state(solver, problem) {
    const run = this.runOf[solver][problem];
    return run < 0 ? this.data.states.MISSING : this.data.runs.state[run];
  }

  isSolved(solver, problem) {
    return this.state(solver, problem) === this.data.states.SOLVED;
  }

  /** A field of a run, or null. */
  recorded(field, solver, problem) {
    return this.numbers.get(field)[this.runOf[solver][problem]] ?? null;
  }

  /** A field of a solved run; null for any other run, or if it was not recorded. */
  value(field, solver, problem) {
    return this.isSolved(solver, problem) ? this.recorded(field, solver, problem) : null;
  }

  agree(a, b) {
    const { relativeGap, tol } = this.data;
    return Math.abs(a - b) <= Math.max(relativeGap * Math.max(Math.abs(a), Math.abs(b)), tol);
  }

  reasonToLeaveOut(solver, problems, metric) {
    const { MISSING, UNSUPPORTED, BROKE } = this.data.states;
    const states = problems.map((problem) => this.state(solver, problem));
    if (states.every((state) => state === MISSING)) return "has no record on these problems";
    if (states.includes(UNSUPPORTED) && states.every((state) => state <= BROKE)) {
      return "does not support these problems";
    }
    const solved = problems.filter((problem) => this.isSolved(solver, problem));
    const isUnmeasured = (problem) => this.value(metric.name, solver, problem) === null;
    return solved.length && solved.every(isUnmeasured) ? `does not record ${metric.name}` : null;
  }

  /** The objectives of the solved runs, lowest first, each marked if it disagrees with that one. */
  answers(solvers, problem) {
    if (this.data.problems.known_infeasible[problem]) return [];
    const answers = solvers
      .map((solver) => ({ solver, objective: this.value("objective", solver, problem) }))
      .filter(({ objective }) => objective !== null)
      .sort((a, b) => a.objective - b.objective);
    return answers.map((answer) => ({
      ...answer,
      isWorse: !this.agree(answer.objective, answers[0].objective),
    }));
  }

  problemsOf({ problemClass, band }) {
    const { class: classes, band: bands } = this.data.problems;
    return [...classes.keys()].filter((k) => (!problemClass || classes[k] === problemClass) && (!band || bands[k] === band));
  }

  compare(selection) {
    const { solvers, metric, sameSolution } = selection;
    const problems = this.problemsOf(selection);
    const comparison = new CostTable(this.data, metric);
    for (const solver of solvers) {
      const reason = this.reasonToLeaveOut(solver, problems, metric);
      if (reason) comparison.leftOut.push({ solver, reason });
      else comparison.solvers.push(solver);
    }
    if (comparison.solvers.length) {
      for (const problem of problems) this.admit(problem, comparison, sameSolution);
    }
    comparison.chargeFailures();
    return comparison;
  }

  admit(problem, comparison, sameSolution) {
    const { MISSING, UNSUPPORTED, SOLVED } = this.data.states;
    const { solvers, metric } = comparison;
    const answers = sameSolution === "off" ? [] : this.answers(solvers, problem);
    const worse = answers.filter(({ isWorse }) => isWorse).map(({ solver }) => solver);
    const states = solvers.map((solver) => this.state(solver, problem));
    const costs = solvers.map((solver) => this.value(metric.name, solver, problem));
    const isUnmeasured = (state, k) => state === MISSING || (state === SOLVED && costs[k] === null);
    const charge = (cost, k) =>
      cost === null || worse.includes(solvers[k]) ? Infinity : Math.max(cost, metric.floor);
    if (worse.length) comparison.disagreements.push({ problem, answers });
    if (worse.length && sameSolution === "all") comparison.excluded += 1;
    else if (states.includes(UNSUPPORTED)) comparison.unsupported += 1;
    else if (states.some(isUnmeasured)) comparison.incomplete += 1;
    else {
      const [recorded, restarts] = [metric.name, "restarts"].map((field) =>
        solvers.map((solver) => this.recorded(field, solver, problem)),
      );
      comparison.rows.push({ problem, costs: costs.map(charge), recorded, restarts });
    }
  }
}

/** Methods take a column: a position in `solvers`, and in each row's `costs`. */
class CostTable {
  solvers = [];
  leftOut = [];
  rows = [];
  disagreements = [];
  excluded = 0;
  unsupported = 0;
  incomplete = 0;

  constructor(data, metric) {
    this.problems = data.problems;
    this.metric = metric;
  }

  solvedRows(column) {
    return this.rows.filter(({ costs }) => costs[column] < Infinity);
  }

  /** Null unless every solved run tells. */
  solvedWithoutRestarts(column) {
    const restarts = this.solvedRows(column).map((row) => row.restarts[column]);
    return restarts.includes(null) ? null : restarts.filter((number) => number === 0).length;
  }

  /** A failure costs the most of: the time limit, its own record, and the dearest success. */
  chargeFailures() {
    const { name, floor } = this.metric;
    const dearest = most(this.rows.map(({ costs }) => most(costs.filter(Number.isFinite))));
    for (const row of this.rows) {
      const limit = (name === "time" ? this.problems.time_limit[row.problem] : null) ?? -Infinity;
      const failure = (own) => Math.max(limit, dearest, own === null ? -Infinity : Math.max(own, floor));
      row.charges = row.costs.map((cost, k) => (cost < Infinity ? cost : failure(row.recorded[k])));
    }
  }

  /** The table of one solver that makes the cheapest run on each problem. */
  virtualBest() {
    const best = new CostTable({ problems: this.problems }, this.metric);
    best.rows = this.rows.map(({ problem, costs, charges, restarts }) => {
      const order = (a, b) => costs[a] - costs[b] || charges[a] - charges[b] || (restarts[a] ?? Infinity) - (restarts[b] ?? Infinity);
      const [k] = [...costs.keys()].sort((a, b) => order(a, b) || 0);
      return { problem, costs: [costs[k]], charges: [charges[k]], restarts: [restarts[k]] };
    });
    return best;
  }

  wins(column) {
    return this.ratios(column).filter(({ value }) => value === 1).length / this.rows.length;
  }

  ratios(column) {
    return this.points(column, ({ costs }) => least(costs));
  }

  get budgetIsPerVariable() {
    return this.metric.name === "nf" && this.rows.every(({ problem }) => this.problems.n[problem] !== null);
  }

  budgets(column) {
    const isPerVariable = this.budgetIsPerVariable;
    return this.points(column, ({ problem }) => (isPerVariable ? this.problems.n[problem] + 1 : 1));
  }

  /** The solved problems by increasing cost over `unit`, with the share solved up to there. */
  points(column, unit) {
    const points = this.solvedRows(column)
      .map((row) => ({ problem: row.problem, value: row.costs[column] / unit(row) }))
      .sort((a, b) => a.value - b.value);
    for (let k = points.length - 1; k >= 0; k--) {
      const isTied = points[k + 1]?.value === points[k].value;
      points[k].share = isTied ? points[k + 1].share : (k + 1) / this.rows.length;
    }
    return points;
  }

  shiftedGeometricMean(column) {
    const { shift } = this.metric;
    return shift * Math.expm1(mean(this.rows.map(({ charges }) => Math.log1p(charges[column] / shift))));
  }

  /** For two solvers: bars that point up where the first is better, the largest first. */
  morales(band = "") {
    const bars = this.rows
      .filter(({ problem, costs }) => costs.every(Number.isFinite) && (!band || this.problems.band[problem] === band))
      .map((row) => ({ ...row, factor: most(row.costs) / least(row.costs) }))
      .sort((a, b) => b.factor - a.factor)
      .map((row) => ({ ...row, height: Math.sign(row.costs[1] - row.costs[0]) * Math.log2(row.factor) }));
    const heights = bars.map(({ height }) => height);
    return {
      bars,
      heights,
      areas: [1, -1].map((sign) => sum(heights.map((height) => Math.max(sign * height, 0)))),
      ratios: [-1, 1].map((sign) => 2 ** (sign * mean(heights))),
    };
  }
}
