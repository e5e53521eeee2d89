// Sort tables by a click on a heading, and unfold for print what a reader must not miss.

const collator = new Intl.Collator("en", { numeric: true });

function sortKey(cell) {
  const { value } = cell.dataset;
  if (value !== undefined) return value === "" ? null : Number(value);
  const text = cell.textContent.trim();
  return text === "–" ? null : text;
}

// Rows without a value come last, in both directions.
function sortBy(heading) {
  const table = heading.closest("table");
  const before = heading.getAttribute("aria-sort");
  const descending = before ? before === "ascending" : heading.classList.contains("number");
  for (const each of table.tHead.rows[0].cells) each.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
  const rows = [...table.tBodies[0].rows].map((row) => [
    sortKey(row.cells[heading.cellIndex]),
    row,
  ]);
  rows.sort(([a], [b]) => {
    if (a === null || b === null) return (a === null) - (b === null);
    return (typeof a === "number" ? a - b : collator.compare(a, b)) * (descending ? -1 : 1);
  });
  table.tBodies[0].append(...rows.map(([, row]) => row));
}

for (const heading of document.querySelectorAll(".sortable thead th")) {
  if (!heading.textContent.trim()) continue;
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  button.addEventListener("click", () => sortBy(heading));
  heading.append(button);
}

addEventListener("beforeprint", () => {
  for (const each of document.querySelectorAll("details.printed, #warnings details"))
    each.open = true;
});
