// A print holds everything, also what is folded away or not yet scrolled to.
addEventListener("beforeprint", () => {
  for (const fold of document.querySelectorAll("details")) fold.open = true;
  for (const image of document.images) image.loading = "eager";
});

// On a phone each row of a wide table of phrases becomes a card, whose cells carry their headers.
for (const table of document.querySelectorAll("table:has(.wordy):has(th:nth-child(4))")) {
  const titles = [...table.tHead.rows[0].cells].map((header) => header.textContent);
  for (const cell of table.querySelectorAll("td")) cell.dataset.title = titles[cell.cellIndex];
  table.classList.add("cards");
}

const collator = new Intl.Collator("en", { numeric: true });

// A cell's leading number, or its text. Null stands for an empty cell, which always sorts last.
function sortKey(cell, numeric) {
  const text = cell.textContent.trim();
  if (!numeric) return text || null;
  const number = parseFloat(text.replace(/,|^under |^over /g, "").replaceAll("−", "-"));
  const beyond = text.startsWith("over ") - text.startsWith("under ");
  return Number.isNaN(number) ? null : number + beyond / 2;
}

function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const numeric = header.matches(".n, [data-numeric]");
  const sign = header.ariaSort === "ascending" ? -1 : 1;
  for (const other of header.parentElement.cells) other.ariaSort = null;
  header.ariaSort = sign > 0 ? "ascending" : "descending";
  const keyed = [...body.rows].map((row) => [sortKey(row.cells[header.cellIndex], numeric), row]);
  keyed.sort(([a], [b]) => {
    if (a === null || b === null) return (a === null) - (b === null);
    return sign * (numeric ? a - b : collator.compare(a, b));
  });
  body.append(...keyed.map(([, row]) => row));
}

for (const header of document.querySelectorAll(".sortable thead th:not(.unsorted)")) {
  const button = document.createElement("button");
  button.append(...header.childNodes);
  button.addEventListener("click", () => sortBy(header));
  header.append(button);
}

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

for (const controls of document.querySelectorAll(".controls")) {
  const rows = [...controls.parentElement.querySelector("tbody").rows];
  controls.hidden = false;
  controls.querySelector("input").addEventListener("input", ({ target }) => {
    const words = plain(target.value).split(/\s+/);
    for (const row of rows) {
      const text = plain([...row.cells].map((cell) => cell.textContent).join(" "));
      row.hidden = !words.every((word) => text.includes(word));
    }
    const shown = rows.filter((row) => !row.hidden).length;
    controls.querySelector("output").value = target.value ? `${shown} of ${rows.length}` : "";
  });
}
