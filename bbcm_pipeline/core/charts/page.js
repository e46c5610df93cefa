const dataOf = (element) => JSON.parse(element.nextElementSibling.textContent);
const sizeOf = (element) => ({ width: element.clientWidth, height: element.clientHeight });

const draw = (element, { data, layout }) => {
  // Under a finger, a swipe must scroll the page.
  if (matchMedia("(any-pointer: coarse), (max-width: 700px)").matches) {
    layout.dragmode = false;
    layout.xaxis.fixedrange = layout.yaxis.fixedrange = true;
  }
  Plotly.newPlot(element, data, { ...layout, ...sizeOf(element) }, { displayModeBar: false });
};

const fit = () => {
  for (const grid of document.querySelectorAll(".grids > div")) {
    grid.classList.remove("stacked");
    if (grid.scrollWidth <= grid.clientWidth) continue;
    const [head, ...rows] = grid.querySelector("table").rows;
    for (const row of rows) for (const cell of row.cells) cell.dataset.name = head.cells[cell.cellIndex].textContent;
    grid.classList.add("stacked");
  }
  for (const chart of document.querySelectorAll(".js-plotly-plot")) {
    const size = sizeOf(chart);
    if (size.width === chart.layout.width && size.height === chart.layout.height) continue;
    // Drawn anew, it is whole at once. A mere resize makes room for its legend only later.
    draw(chart, { data: chart.data, layout: chart.layout });
  }
};

const onPaper = (is) => {
  document.body.classList.toggle("paper", is);
  fit();
};

addEventListener("DOMContentLoaded", () => {
  const printing = matchMedia("print");
  onPaper(printing.matches);
  for (const chart of document.querySelectorAll(".charts .chart")) draw(chart, dataOf(chart));
  fit();
  addEventListener("resize", fit);
  // A browser lays out its print at once, and tells no script of the new width.
  addEventListener("beforeprint", () => onPaper(true));
  addEventListener("afterprint", () => onPaper(false));
  printing.addEventListener("change", () => onPaper(printing.matches));
});
