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

function view({ solvers, problemClass, band, metric, sameSolution }) {
  document.querySelectorAll("#solvers input").forEach((box, k) => {
    if (box.checked !== solvers.includes(k)) box.click();
  });
  choose("class", problemClass);
  choose("band", band);
  choose("metric", metric);
  choose("same-solution", sameSolution);
  const comparison = benchmark.compare(selection());
  const steps = (points) => [...new Map(points.map(({ value, share }) => [value, share]))];
  return {
    heading: byId("compared").textContent,
    summary: cellsOf("summary"),
    solvedTexts: [...document.querySelectorAll("#summary td:nth-child(2)")].map((cell) => cell.textContent),
    sizes: cellsOf("sizes"),
    pairSizes: cellsOf("pair-sizes"),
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

/** Presses a button that saves a file, and returns the file's text. */
function saved(button) {
  let text;
  download = (name, type, content) => (text = content);
  button.click();
  return text;
}

function inspect() {
  seen.solverLabels = [...document.querySelectorAll("#solvers label")].map((label) => label.textContent);
  seen.falseClaims = cellsOf("false-claims");
  seen.provenance = cellsOf("provenance");
  seen.moralesHover = hover("morales", 0.1, 0.5);
  seen.profileHover = hover("profile", 1, 0);
  seen.looks = [...document.querySelectorAll("#solvers .swatch")].map((swatch) => swatch.innerHTML);
  seen.growthCurves = document.querySelectorAll("#growth .curve").length;
  browseRuns();
  byId("virtual-best").click();
  seen.views = SELECTIONS.map(view);
  seen.savedChart = saved(document.querySelector("figcaption button"));
  seen.savedPage = saved(byId("save-view"));
  seen.foreignElements = document.querySelectorAll("img, b, link, [src], [href]").length;
}

try {
  if (SELECTIONS.length) inspect();
  else Object.assign(seen, { summary: cellsOf("summary"), search: byId("search").value });
} catch (error) {
  seen.errors.push(String(error.stack));
}
document.body.textContent = `SEEN${encodeURIComponent(JSON.stringify(seen))}SEEN`;
