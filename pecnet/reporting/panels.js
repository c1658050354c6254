// A family's charts: a panel for each measure and each value of the other variables, a line for each value of one.
"use strict";

const MOST_PANELS = 24;
const MOST_LINES = 12;

function groupBy(items, keyOf) {
  const found = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!found.has(key)) found.set(key, []);
    found.get(key).push(item);
  }
  return [...found];
}

/** The line of some groups for a measure of the table: a point each, along the family's numeric variable. */
function sweepLine(groups, index, { along: { name, numbers } }) {
  const points = groups.map((group) => {
    const { mean, margin, text, cut_short: cut } = group.cells[index];
    return { x: numbers[group.variables[name]], mean, margin, cut, text: (cut ? "≥ " : "") + text };
  });
  return { points: points.filter(({ mean }) => mean !== null).sort((a, b) => a.x - b.x), tails: [] };
}

function periodLine([group], index, { curves }) {
  const { means, tails } = group.curves.find(({ key }) => key === curves[index].key) ?? { means: [], tails: [] };
  const written = (value) => (curves[index].unit === "%" ? value?.toFixed(2) : String(value));
  const point = ([x, mean, margin = null]) => {
    const text = written(mean) + (margin === null ? "" : ` ± ${written(margin)}`);
    return { x, mean, margin, text };
  };
  return { points: means.map(point), tails: tails.map((tail) => tail.map(point)) };
}

class Panels {
  constructor(root) {
    this.family = study.families[root.dataset.family];
    const { along, axes } = this.family;
    this.dotted = root.dataset.kind === "sweep";
    this.measures = this.dotted ? this.family.measures : this.family.curves;
    this.lineOf = this.dotted ? sweepLine : periodLine;
    this.xLabel = this.dotted ? along.name + (along.unit && ` (${along.unit})`) : "Period";
    this.axes = axes.filter(({ name }) => !this.dotted || name !== along.name);
    [this.show, this.by] = root.querySelectorAll("select");
    [this.legend, this.grid, this.note] = [".legend", ".panels", ".note"].map((name) => root.querySelector(name));

    fillSelect(
      this.by,
      this.axes.map(({ name }, index) => [name, index]),
    );
    const all = this.measures.length > 1 ? [["All measures", "all"]] : [];
    fillSelect(this.show, [...all, ...this.measures.map(({ title }, index) => [title, index])]);
    if (this.axes.length > 1) this.show.value = 0;
    root.onchange = () => this.draw();
    onFilter(() => this.draw());
    onResize(root, () => this.draw());
  }

  draw() {
    const { family } = this;
    const axis = this.axes[this.by.value];
    const valueOf = (group) => (axis ? group.variables[axis.name] : family.name);
    const lookOf = (value) => (axis ? axis.looks[value] : { ...family.look, dashes: [] });
    const passing = family.groups.filter(passes).map((number) => study.groups[number]);
    const values = [...new Set(passing.map(valueOf))];
    const drawn = values.slice(0, MOST_LINES);
    const others = this.axes.filter((other) => other !== axis);
    const facets = groupBy(
      passing.filter((group) => drawn.includes(valueOf(group))),
      (group) => others.map(({ name }) => `${name}=${group.variables[name]}`).join(", "),
    );
    const chosen = this.show.value === "all" ? [...this.measures.keys()] : [Number(this.show.value)];
    const charts = chosen.flatMap((index) => {
      const { title, unit } = this.measures[index];
      const panels = facets.map(([facet, groups]) => ({
        title: title + (unit && ` (${unit})`) + (facet && `, ${facet}`),
        lines: groupBy(groups, valueOf).map(([label, members]) => ({
          label,
          look: lookOf(label),
          ...this.lineOf(members, index, family),
        })),
      }));
      // Panels of one measure share their scales, so that they can be compared.
      const ranges = rangesOf(
        panels.flatMap((panel) => panel.lines),
        unit,
      );
      return panels.map((panel) => ({ ...panel, unit, ranges, xLabel: this.xLabel, dotted: this.dotted }));
    });

    const keys = drawn.map((value) => element("li", {}, swatch(lookOf(value)), ` ${value}`));
    this.legend.replaceChildren(...(axis && keys.length ? [element("li", {}, `${axis.name}:`), ...keys] : []));
    const holders = charts.slice(0, MOST_PANELS).map(() => element("figure"));
    this.grid.dataset.count = holders.length;
    this.grid.replaceChildren(...holders);
    holders.forEach((holder, index) => drawChart(holder, charts[index]));
    const left = [
      values.length > MOST_LINES && `${MOST_LINES} of ${values.length} lines`,
      charts.length > MOST_PANELS && `${MOST_PANELS} of ${charts.length} charts`,
    ].filter(Boolean);
    this.note.hidden = passing.length > 0 && !left.length;
    this.note.textContent = passing.length
      ? `Only the first ${left.join(" and ")} are drawn. Narrow the choice to see the others.`
      : "The filters leave no group to draw.";
  }
}

for (const root of document.querySelectorAll(".charts")) new Panels(root);
