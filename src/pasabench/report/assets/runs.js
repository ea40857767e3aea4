// The table of runs: filtered, sorted by any column, and shown a page at a time.

const RUNS_PER_PAGE = 25;

class RunTable {
  page = 0;
  sortColumn = 0;
  direction = 1;
  selected = [];
  shown = [];

  constructor(data) {
    const { runs, problems, solvers } = data;
    const ofProblem = (values) => (run) => values[runs.problem[run]];
    const coded = ({ codes, names }) => (run) => names[codes[run]];
    this.data = data;
    this.textColumns = [
      ["problem", ofProblem(problems.label)],
      ["class", ofProblem(problems.class)],
      ["solver", (run) => solvers[runs.solver[run]].name],
      ["status", coded(runs.status)],
      ["solver said", coded(runs.solverStatus)],
      ...(runs.remarks.names.some(Boolean) ? [["remarks", coded(runs.remarks)]] : []),
    ];
    const numbers = [
      ["n", ofProblem(problems.n)],
      ["m", ofProblem(problems.m)],
      ...runs.numbers.map(([name, values]) => [name, (run) => values[run]]),
    ];
    const isRecorded = ([, valueOf]) => runs.problem.some((_, run) => valueOf(run) !== null);
    this.columns = [...this.textColumns, ...numbers.filter(isRecorded)];
    byId("search").addEventListener("input", () => this.arrange());
    byId("previous").addEventListener("click", () => this.show(this.page - 1));
    byId("next").addEventListener("click", () => this.show(this.page + 1));
  }

  select(solvers, problems) {
    const { runs } = this.data;
    const chosen = new Set(problems);
    this.selected = [...runs.solver.keys()].filter((run) => solvers.includes(runs.solver[run]) && chosen.has(runs.problem[run]));
    this.arrange();
  }

  sortBy(column) {
    this.direction = column === this.sortColumn ? -this.direction : 1;
    this.sortColumn = column;
    this.arrange();
    byId("runs").querySelectorAll("th button")[column].focus();
  }

  arrange() {
    const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
    const matches = (run) => {
      const text = this.textColumns.map(([, valueOf]) => valueOf(run)).join(" ").toLowerCase();
      return words.every((word) => text.includes(word));
    };
    const valueOf = this.columns[this.sortColumn][1];
    const order = (a, b) => {
      if (a === null || b === null) return (a === null) - (b === null);
      return this.direction * ((a > b) - (a < b));
    };
    this.shown = words.length ? this.selected.filter(matches) : [...this.selected];
    this.shown.sort((a, b) => order(valueOf(a), valueOf(b)));
    this.show(0);
  }

  show(page) {
    this.page = page;
    const start = page * RUNS_PER_PAGE;
    const runs = this.shown.slice(start, start + RUNS_PER_PAGE);
    const header = this.columns.map(([name], column) => {
      const button = html("button", { type: "button" }, [name]);
      button.addEventListener("click", () => this.sortBy(column));
      return button;
    });
    const element = table(header, runs.map((run) => this.cells(run)), this.textColumns.length);
    const sorted = element.querySelectorAll("th")[this.sortColumn];
    sorted.setAttribute("aria-sort", this.direction > 0 ? "ascending" : "descending");
    byId("runs").replaceChildren(element);
    byId("page").textContent = runs.length ? `${start + 1} to ${start + runs.length} of ${this.shown.length}` : "No run matches.";
    byId("previous").disabled = page === 0;
    byId("next").disabled = start + RUNS_PER_PAGE >= this.shown.length;
  }

  cells(run) {
    return this.columns.map(([name, valueOf], column) => {
      const value = valueOf(run);
      if (column < this.textColumns.length) return html("td", { title: value }, [value]);
      return numberCell(value, (number) => formatNumber(number, name === "objective" ? 7 : 3));
    });
  }
}
