"use strict";
// The report is whole without this. It sorts and filters the quality table, and opens a part that is linked to.
document.documentElement.classList.add("scripted");

function openLinkedPart() {
  const part = document.getElementById(location.hash.slice(1));
  if (part instanceof HTMLDetailsElement) part.open = true;
}

function enliven(table) {
  const STEP = 200; // Laying out thousands of rows would take seconds.
  const [find, status, shown, more] = ["find", "status", "shown", "more"].map((id) => document.getElementById(id));
  const body = table.tBodies[0];
  const headings = [...table.tHead.rows[0].cells];
  const oddestFirst = [...body.rows];
  const compareText = new Intl.Collator("en", { numeric: true }).compare;
  let rows = oddestFirst;
  let most = STEP;
  let texts;

  function wordsOf(row) {
    const parts = [...row.cells].flatMap((cell) => [...cell.childNodes]);
    return parts.map((part) => part.textContent).join(" ").toLowerCase();
  }

  function show() {
    const words = find.value.toLowerCase().split(/\s+/).filter(Boolean);
    if (words.length) texts ??= new Map(rows.map((row) => [row, wordsOf(row)]));
    const matches = rows.filter(
      (row) =>
        (!status.value || row.classList.contains(status.value)) &&
        words.every((word) => texts.get(row).includes(word)),
    );
    body.replaceChildren(...matches.slice(0, most));
    const [count, all] = [matches.length, rows.length].map((number) => number.toLocaleString("en"));
    more.hidden = matches.length <= most;
    shown.textContent = `${count} of ${all} rows` + (more.hidden ? "" : `; the first ${most} are shown`);
  }

  // Up, then down, then as at first. Empty cells stay last.
  function sortBy(heading) {
    const order = { ascending: "descending", descending: null }[heading.getAttribute("aria-sort")];
    const way = order === undefined ? "ascending" : order;
    for (const each of headings) each.removeAttribute("aria-sort");
    rows = oddestFirst;
    if (way) {
      heading.setAttribute("aria-sort", way);
      const sign = way === "ascending" ? 1 : -1;
      const compare = heading.classList.contains("number") ? (a, b) => a - b : compareText;
      rows = rows
        .map((row) => [row.cells[heading.cellIndex].firstChild?.textContent ?? "", row])
        .sort(([a], [b]) => (a === "") - (b === "") || sign * compare(a, b))
        .map(([, row]) => row);
    }
    showFirst();
  }

  function showFirst() {
    most = STEP;
    show();
    table.parentElement.scrollTop = 0;
  }

  for (const heading of headings) {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => sortBy(heading));
  }
  find.addEventListener("input", showFirst);
  status.addEventListener("change", showFirst);
  more.addEventListener("click", () => {
    most *= 2;
    show();
  });
  show();
  table.classList.add("live");
}

addEventListener("hashchange", openLinkedPart);
addEventListener("DOMContentLoaded", () => {
  enliven(document.getElementById("qc"));
  openLinkedPart();
});
