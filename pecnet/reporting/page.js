// What the other scripts share: the study's data, the filters, and the making of elements.
"use strict";

const $ = (id) => document.getElementById(id);
const study = JSON.parse($("study").textContent);
const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 7 });

/** Children that are strings become text, never markup. */
function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const element = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const shape = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Give a select new [text, value] options. It keeps its text if it can, and is hidden if there is no choice. */
function fillSelect(select, options) {
  const chosen = select.selectedOptions[0]?.text;
  select.replaceChildren(...options.map(([text, value]) => new Option(text, value)));
  select.selectedIndex = Math.max(
    0,
    [...select.options].findIndex((option) => option.text === chosen),
  );
  select.closest("label").hidden = options.length < 2;
}

function onResize(node, redraw) {
  let width = node.clientWidth;
  addEventListener("resize", () => width !== (width = node.clientWidth) && redraw());
}

const filterBoxes = [...document.querySelectorAll("#filters input")];

/** Whether the filters let a group through. They say nothing of a group that lacks their variable. */
function passes(group) {
  return study.groups[group].filters.every((box) => filterBoxes[box].checked);
}

function onFilter(update) {
  $("filters")?.addEventListener("change", update);
  update();
}

for (const button of document.querySelectorAll("#filters button")) {
  button.onclick = () => {
    const boxes = [...button.parentElement.querySelectorAll("input")];
    const all = boxes.every((box) => box.checked);
    for (const box of boxes) box.checked = !all;
    $("filters").dispatchEvent(new Event("change"));
  };
}

onFilter(() => {
  for (const row of document.querySelectorAll("tr[data-group]")) row.hidden = !passes(row.dataset.group);
  const shown = [...study.groups.keys()].filter(passes).length;
  $("shown")?.replaceChildren(`${shown} of ${study.groups.length} groups`);
});
