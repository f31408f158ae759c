// Makes a table's headings buttons. `sorted` hears the column, and 1 to ascend or -1 to descend.
function sortable(table, sorted) {
  const heads = [...table.tHead.rows[0].cells];
  heads.forEach((head, column) => {
    const button = document.createElement("button");
    button.append(...head.childNodes);
    head.append(button);
    head.addEventListener("click", () => {
      const up = head.ariaSort ? head.ariaSort === "descending" : column === 0;
      heads.forEach((other) => other.removeAttribute("aria-sort"));
      head.setAttribute("aria-sort", up ? "ascending" : "descending");
      sorted(column, up ? 1 : -1);
    });
  });
}

const collator = new Intl.Collator(document.documentElement.lang, {numeric: true});

// Names go by the alphabet and figures by size. What is missing goes last either way.
function compare(a, b, direction) {
  if (typeof a === "string") return direction * collator.compare(a, b);
  return Number.isFinite(b) - Number.isFinite(a) || direction * (a - b);
}

for (const table of document.querySelectorAll("table.sortable")) {
  sortable(table, (column, direction) => {
    const text = (row) => row.cells[column].textContent;
    const value = (row) => (column ? parseFloat(text(row).replaceAll(",", "")) : text(row));
    const body = table.tBodies[0];
    body.append(...[...body.rows].sort((a, b) => compare(value(a), value(b), direction)));
  });
}
