// One chart in SVG: lines with their confidence intervals, read by pointer or arrow keys.
"use strict";

const [HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [240, 50, 12, 10, 38];

/** Round values from low to high, about `count` of them. */
function ticks(low, high, count, whole) {
  const rough = Math.max((high - low) / count, whole ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step || 0);
}

function tickText(value) {
  const size = Math.abs(value);
  const notation = size && (size < 1e-3 || size >= 1e15) ? "scientific" : size >= 1e4 ? "compact" : "standard";
  return value.toLocaleString("en", { notation, maximumSignificantDigits: 5 });
}

/** The ranges of x and y that hold all these lines. A line is {label, look, points, tails}; see panels.js. */
function rangesOf(lines, unit) {
  let [left, right, low, high] = [Infinity, -Infinity, Infinity, -Infinity];
  for (const { x, mean, margin } of lines.flatMap((line) => [line.points, ...line.tails].flat())) {
    [left, right] = [Math.min(left, x), Math.max(right, x)];
    [low, high] = [Math.min(low, mean - margin, mean), Math.max(high, mean + margin)];
  }
  if (left > right) return { x: [0, 1], y: [0, 1] };
  const negative = lines.some((line) => line.points.some((point) => point.mean < 0));
  if (!negative) low = Math.max(low, 0);
  if (unit === "%") high = Math.min(high, 100);
  const flat = high - low <= 1e-9 * Math.abs(high);
  const room = flat ? 0.1 * Math.abs(high) || 1 : Math.max(0.05 * (high - low), 1e-3 * Math.abs(high));
  return {
    x: left < right ? [left, right] : [left - 1, right + 1],
    y: [
      negative ? low - room : Math.max(0, low - room),
      unit === "%" ? Math.min(high + room, 100 + room / 4) : high + room,
    ],
  };
}

const stroke = ({ colour, dashes }) => ({
  class: "line",
  stroke: colour,
  "stroke-dasharray": dashes.map((dash) => 1.6 * dash).join(" "),
});
const swatch = (look) =>
  shape("svg", { width: 30, height: 10, "aria-hidden": true }, shape("path", { d: "M0 5H30", ...stroke(look) }));

/** Draw into a figure that is already on the page. With `dotted`, each point has a dot and a bar; otherwise a band. */
function drawChart(holder, { title, unit, lines, ranges, xLabel, dotted }) {
  const width = holder.clientWidth;
  const inset = dotted ? 10 : 0;
  const toX = (x) =>
    LEFT + inset + ((x - ranges.x[0]) / (ranges.x[1] - ranges.x[0])) * (width - LEFT - RIGHT - 2 * inset);
  const toY = (y) => TOP + clamp((ranges.y[1] - y) / (ranges.y[1] - ranges.y[0]), 0, 1) * (HEIGHT - TOP - BOTTOM);
  const most = unit === "%" ? 100 : Infinity;
  const path = (points, side) =>
    points
      .map(({ x, mean, margin }) => `${toX(x).toFixed(1)} ${toY(Math.min(mean + side * margin, most)).toFixed(1)}`)
      .join("L");
  const xs = [...new Set(lines.flatMap((line) => line.points.map((point) => point.x)))].sort((a, b) => a - b);

  const svg = shape("svg", {
    width,
    height: HEIGHT,
    tabindex: 0,
    role: "application",
    "aria-label": `${title}. Arrow keys read the values.`,
  });
  for (const y of ticks(...ranges.y, 6)) {
    svg.append(shape("path", { class: "rule", d: `M${LEFT} ${toY(y)}H${width - RIGHT}` }));
    svg.append(shape("text", { x: LEFT - 6, y: toY(y) + 4, "text-anchor": "end" }, tickText(y)));
  }
  for (const x of ticks(...ranges.x, width / 60, xs.every(Number.isInteger))) {
    svg.append(shape("path", { class: "axis", d: `M${toX(x)} ${HEIGHT - BOTTOM}v4` }));
    svg.append(shape("text", { x: toX(x), y: HEIGHT - BOTTOM + 17, "text-anchor": "middle" }, tickText(x)));
  }
  svg.append(shape("path", { class: "axis", d: `M${LEFT} ${HEIGHT - BOTTOM}H${width - RIGHT}` }));
  svg.append(shape("text", { x: (LEFT + width - RIGHT) / 2, y: HEIGHT - 4, "text-anchor": "middle" }, xLabel));
  for (const { look, tails } of lines.filter((line) => line.tails.length)) {
    svg.append(
      shape("path", { class: "tails", stroke: look.colour, d: tails.map((tail) => `M${path(tail, 0)}`).join("") }),
    );
  }
  const begun = lines.filter((line) => line.points.length);
  for (const { look, points } of begun) {
    const bars = () => points.map((point) => `M${path([point], 1)}L${path([point], -1)}`).join("");
    const band = () => `M${path(points, 1)}L${path([...points].reverse(), -1)}Z`;
    svg.append(
      shape(
        "path",
        dotted ? { class: "bars", stroke: look.colour, d: bars() } : { class: "band", fill: look.colour, d: band() },
      ),
    );
  }
  for (const { look, points } of begun) {
    svg.append(shape("path", { ...stroke(look), d: `M${path(points, 0)}` }));
    for (const { x, mean, cut } of dotted || points.length === 1 ? points : []) {
      svg.append(
        shape("circle", { cx: toX(x), cy: toY(mean), r: 3, stroke: look.colour, fill: cut ? "white" : look.colour }),
      );
    }
  }

  const cursor = svg.appendChild(shape("path", { class: "axis" }));
  const tip = element("div", { class: "tip", role: "status", hidden: "" });
  let place = 0;
  const read = (index) => {
    if (!xs.length) return;
    const x = xs[(place = clamp(index, 0, xs.length - 1))];
    const rows = lines.flatMap(({ label, look, points }) =>
      points
        .filter((point) => point.x === x)
        .map(({ text }) => element("div", {}, swatch(look), ` ${label} `, element("b", {}, text))),
    );
    tip.replaceChildren(element("strong", {}, `${xLabel} ${figure(x)}`), ...rows);
    tip.hidden = false;
    cursor.setAttribute("d", `M${toX(x)} ${TOP}V${HEIGHT - BOTTOM}`);
    const beside = toX(x) > width / 2 ? toX(x) - tip.offsetWidth - 10 : toX(x) + 10;
    tip.style.left = `${clamp(beside, 0, width - tip.offsetWidth)}px`;
  };
  svg.onpointermove = svg.onpointerdown = (event) => {
    const gaps = xs.map((x) => Math.abs(toX(x) - event.clientX + svg.getBoundingClientRect().left));
    read(gaps.indexOf(Math.min(...gaps)));
  };
  svg.onfocus = () => read(place);
  svg.onblur = svg.onmouseleave = () => {
    tip.hidden = true;
    cursor.removeAttribute("d");
  };
  svg.onkeydown = (event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity }[event.key];
    if (!move) return;
    event.preventDefault();
    read(place + move);
  };
  holder.append(element("figcaption", {}, title), svg, tip);
}
