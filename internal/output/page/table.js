
// A folded table can be searched, and sorted by a click on a heading.
const orders = new WeakMap(); // of a section: {column, sign}

function compareCells(a, b, sign) {
  const [x, y] = [a, b].map(text => parseFloat(text.replace(/[$,]/g, "")));
  if (isNaN(x) !== isNaN(y)) return isNaN(x) ? 1 : -1; // n/a goes last, either way
  return sign * (x - y || a.localeCompare(b));
}

function arrange(section) {
  const table = section.querySelector("table"), rows = [...table.tBodies[0].rows];
  const words = section.querySelector("[type=search]").value.toLowerCase().split(/\s+/);
  for (const row of rows) {
    const text = [...row.cells].map(cell => cell.textContent).join(" ").toLowerCase();
    row.hidden = !words.every(word => text.includes(word));
  }
  if (!orders.has(section)) return;
  const {column, sign} = orders.get(section);
  const cell = row => row.cells[column]?.textContent ?? "";
  table.tBodies[0].append(...rows.sort((a, b) => compareCells(cell(a), cell(b), sign)));
  for (const heading of table.tHead.rows[0].cells) {
    heading.setAttribute("aria-sort", heading.cellIndex !== column ? "none" : sign > 0 ? "ascending" : "descending");
  }
}

document.addEventListener("input", event => event.target.type === "search" && arrange(event.target.closest("section")));
document.addEventListener("click", event => {
  const heading = event.target.closest("th:has(button)");
  if (!heading) return;
  const section = heading.closest("section");
  orders.set(section, {column: heading.cellIndex, sign: heading.getAttribute("aria-sort") === "ascending" ? -1 : 1});
  arrange(section);
});
