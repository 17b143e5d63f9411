// The table of modules: adding and removing rows, pasting from a spreadsheet, and copying costs down.

const section = document.getElementById("modules");
const table = section.querySelector("table");
const add = section.querySelector("[name=add_rows]");
const copy = document.getElementById("copy-costs");
const boxesOf = (row) => [...row.querySelectorAll("[name]")];

const blank = table.tBodies[0].cloneNode(true);
blank.querySelector(".mistakes")?.remove();
for (const box of boxesOf(blank)) {
  box.value = box.defaultValue = "";
  for (const name of ["id", "aria-invalid", "aria-describedby"]) box.removeAttribute(name);
}

function renumber(from) {
  [...table.tBodies].slice(from).forEach((row, n) => {
    for (const control of row.querySelectorAll("[aria-label]")) {
      control.ariaLabel = control.ariaLabel.replace(/\d+$/, from + n + 1);
    }
  });
}

function addRow() {
  const row = table.appendChild(blank.cloneNode(true));
  renumber(table.tBodies.length - 1);
  return row;
}

add.addEventListener("click", (event) => {
  event.preventDefault();
  boxesOf(addRow())[0].focus();
});

table.addEventListener("click", (event) => {
  const row = event.target.closest(".remove")?.closest("tbody");
  if (!row) return;
  const place = [...table.tBodies].indexOf(row);
  row.remove();
  renumber(place);
  (table.tBodies[place]?.querySelector(".remove") ?? add).focus();
});

table.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
  let row = event.target.closest("tbody");
  if (!row || !/[\t\n]/.test(text)) return;
  const first = boxesOf(row).indexOf(event.target);
  // A row of numbers for a limit is its list of periods, which the box reads as it is.
  if (!text.includes("\n") && event.target.name.endsWith("_effort") && text.split("\t").length > 3) return;
  event.preventDefault();
  for (const line of text.split(/\r?\n/)) {
    row ??= addRow();
    const boxes = boxesOf(row).slice(first);
    line.split("\t").slice(0, boxes.length).forEach((cell, n) => (boxes[n].value = cell.trim()));
    row = row.nextElementSibling;
  }
});

copy.addEventListener("click", () => {
  const above = {};
  for (const row of table.tBodies) {
    const boxes = boxesOf(row);
    if (!boxes.some((box) => box.value.trim())) continue;
    for (const box of boxes.filter(({ name }) => name.endsWith("_cost"))) {
      box.value = above[box.name] = box.value.trim() || (above[box.name] ?? "");
    }
  }
});

section.classList.add("scripted");
copy.hidden = false;
