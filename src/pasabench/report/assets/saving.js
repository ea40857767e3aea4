// Saving what is shown: a plot as SVG, or the page with the reader's choices.

const pageAsLoaded = document.documentElement.cloneNode(true);
const choices = () => [...document.querySelectorAll("input, select")];

function download(name, type, text) {
  const link = html("a", { download: name, href: URL.createObjectURL(new Blob([text], { type })) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function saveChart(id) {
  const chart = byId(id).querySelector("svg")?.cloneNode(true);
  if (!chart) return;
  chart.querySelector(".cursor")?.remove();
  chart.prepend(svg("rect", { width: "100%", height: "100%", fill: "white" }));
  download(`${id}-${byId("metric").value}.svg`, "image/svg+xml", new XMLSerializer().serializeToString(chart));
}

function saveView() {
  const view = choices().map((input) => (input.type === "checkbox" ? input.checked : input.value));
  pageAsLoaded.querySelector("#view").textContent = JSON.stringify(view).replaceAll("<", "\\u003c");
  download("report-view.html", "text/html", `<!DOCTYPE html>\n${pageAsLoaded.outerHTML}`);
}

/** In the page's order, since one choice decides what a later one offers. */
function restoreView() {
  const view = JSON.parse(byId("view").textContent) ?? [];
  view.forEach((value, k) => {
    const input = choices()[k];
    const property = input.type === "checkbox" ? "checked" : "value";
    if (input[property] === value) return;
    input[property] = value;
    input.dispatchEvent(new Event(input.type === "search" ? "input" : "change", { bubbles: true }));
  });
}

function offerSaving() {
  byId("save-view").addEventListener("click", saveView);
  for (const figure of document.querySelectorAll("figure")) {
    const button = html("button", { type: "button" }, ["Save as SVG"]);
    button.addEventListener("click", () => saveChart(figure.querySelector("div").id));
    figure.querySelector("figcaption").append(button);
  }
}
