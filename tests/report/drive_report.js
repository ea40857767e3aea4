// Runs after the page's own script: uses the controls as a reader would, and reports what it sees.

const seen = { errors: [], views: [] };
const cellsOf = (id) =>
  [...document.querySelectorAll(`#${id} tbody tr`)].map((row) =>
    [...row.cells].map((cell) => (cell.matches(".number[title]") ? Number(cell.title) : cell.textContent)),
  );

function choose(id, value) {
  byId(id).value = value;
  byId(id).dispatchEvent(new Event(id === "search" ? "input" : "change", { bubbles: true }));
}

function hover(id, across, down) {
  const chart = document.querySelector(`#${id} svg`);
  const box = chart.getBoundingClientRect();
  const place = { clientX: box.left + across * box.width, clientY: box.top + down * box.height };
  chart.dispatchEvent(new PointerEvent("pointermove", place));
  return byId("tooltip").hidden ? null : byId("tooltip").textContent;
}

function view({ solvers, problemClass, metric, sameSolution }) {
  document.querySelectorAll("#solvers input").forEach((box, k) => {
    if (box.checked !== solvers.includes(k)) box.click();
  });
  choose("class", problemClass);
  choose("metric", metric);
  choose("same-solution", sameSolution);
  const comparison = benchmark.compare(selection());
  const steps = (points) => [...new Map(points.map(({ value, share }) => [value, share]))];
  return {
    heading: byId("compared").textContent,
    summary: cellsOf("summary"),
    exclusions: cellsOf("exclusions").map(([problem]) => problem),
    pair: byId("pair").hidden ? [] : cellsOf("pair-summary"),
    curves: document.querySelectorAll("#profile .curve").length,
    profiles: comparison.solvers.map((_, column) => steps(comparison.ratios(column))),
    dataProfiles: comparison.solvers.map((_, column) => steps(comparison.budgets(column))),
  };
}

function browseRuns() {
  const column = [...document.querySelectorAll("#runs th")].findIndex((head) => head.textContent === "time");
  const times = () => cellsOf("runs").map((cells) => cells[column]);
  const sort = () => document.querySelectorAll("#runs th button")[column].click();
  sort();
  seen.ascending = times();
  byId("next").click();
  seen.secondPage = times();
  sort();
  seen.descending = times();
  choose("search", "INACCURATE");
  seen.found = cellsOf("runs").map((cells) => cells[3]);
}

try {
  seen.solverLabels = [...document.querySelectorAll("#solvers label")].map((label) => label.textContent);
  seen.falseClaims = cellsOf("false-claims");
  seen.provenance = cellsOf("provenance");
  seen.moralesHover = hover("morales", 0.1, 0.5);
  seen.profileHover = hover("profile", 1, 0);
  browseRuns();
  seen.views = SELECTIONS.map(view);
  seen.foreignElements = document.querySelectorAll("img, b, link, [src], [href]").length;
} catch (error) {
  seen.errors.push(String(error.stack));
}
document.body.textContent = `SEEN${encodeURIComponent(JSON.stringify(seen))}SEEN`;
