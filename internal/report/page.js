"use strict";
const collator = new Intl.Collator("en", { numeric: true });

// Numbers come before text, and "0.71 ± 0.02" sorts by its value.
function compareCells(a, b) {
  const [x, y] = [a, b].map((text) => Number(text.split(" ")[0]));
  if (Number.isNaN(x) !== Number.isNaN(y)) return Number.isNaN(x) ? 1 : -1;
  return x - y || collator.compare(a, b);
}

function sortBy(heading) {
  const ascending = heading.getAttribute("aria-sort") !== "ascending";
  for (const other of heading.parentElement.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  const body = heading.closest("table").tBodies[0];
  const rows = [...body.rows].map((row) => [row.cells[heading.cellIndex].textContent.trim(), row]);
  rows.sort(([a], [b]) => (a === "") - (b === "") || (ascending ? compareCells(a, b) : compareCells(b, a)));
  body.append(...rows.map(([, row]) => row));
}

document.addEventListener("click", (event) => {
  const heading = event.target.closest("table.sortable th");
  if (heading) sortBy(heading);
  // The page may have been sent on without its folder, so a figure is saved from the page itself.
  const link = event.target.closest("a.drawing");
  const drawing = link?.closest("figure").querySelector("svg");
  if (drawing) link.href = "data:image/svg+xml;charset=utf-8," + encodeURIComponent(new XMLSerializer().serializeToString(drawing));
});

// A printed report must not hide a warning or a figure.
addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("#findings details, details.figures")) folded.open = true;
});
