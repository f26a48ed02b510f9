// Sorts a table by the heading that is clicked. Numbers fall at first, and empty cells come last.

function sortRows(heading) {
  const body = heading.closest("table").tBodies[0];
  const isText = heading.classList.contains("text");
  const before = heading.getAttribute("aria-sort");
  const rises = before ? before === "descending" : isText;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", rises ? "ascending" : "descending");

  const key = (cell) => (isText ? cell.textContent : cell.dataset.value);
  const compare = isText ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => a - b;
  const rows = [...body.rows].map((row) => ({ row, key: key(row.cells[heading.cellIndex]) }));
  rows.sort((a, b) => (a.key && b.key ? (rises ? 1 : -1) * compare(a.key, b.key) : !a.key - !b.key));
  body.append(...rows.map(({ row }) => row));
}

for (const heading of document.querySelectorAll("th")) {
  heading.addEventListener("click", () => sortRows(heading));
}

// In a notebook's frame, a link to a section would load the notebook itself.
for (const link of document.querySelectorAll('a[href^="#"]')) {
  link.addEventListener("click", (event) => {
    if (window === window.top) return;
    event.preventDefault();
    document.querySelector(link.getAttribute("href")).scrollIntoView();
  });
}
