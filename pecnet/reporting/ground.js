// What lies under the nodes of a replay: the demand, what is covered of it, subregions and routes. See ground.py.
"use strict";

/** The outline of what a node can detect: a disk, or a sector of one. */
function reach(pen, view, node) {
  const [x, y] = view.place(node);
  const radius = view.run.sensing_range[node] * view.scale;
  const [heading, angle] = view.run.sectors?.[node] ?? [0, Infinity];
  pen.beginPath();
  if (angle > 6.283) return circle(pen, x, y, radius);
  pen.moveTo(x, y);
  pen.arc(x, y, radius, -heading - angle / 2, -heading + angle / 2);
  pen.closePath();
}

/** A picture with a pixel for each point of the grid. */
function gridPicture(points, columns) {
  const canvas = Object.assign(element("canvas"), { width: columns, height: points.length / columns });
  const picture = new ImageData(canvas.width, canvas.height);
  const colours = [study.colours.hole, study.colours.covered].map((hex) => [
    ...[1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)),
    255,
  ]);
  for (let point = 0; point < points.length; point++) picture.data.set(colours[points[point]] ?? [], 4 * point);
  canvas.getContext("2d").putImageData(picture, 0, 0);
  return canvas;
}

function drawGround(pen, view, frame, states, layers) {
  const { run, scale } = view;
  const box = ([x, y, width, height]) => [...view.toScreen(x, y + height), width * scale, height * scale];
  const region = new Path2D(run.rings.map((ring) => `M${ring.map((at) => view.toScreen(...at)).join("L")}Z`).join(""));
  const sensing = [...states.keys()].filter(
    (node) => run.outlined && states[node].sensing && view.shows(view.place(node), run.sensing_range[node] * scale),
  );
  const eachReach = (paint) => {
    for (const node of sensing) {
      reach(pen, view, node);
      paint();
    }
  };
  pen.save();
  pen.clip(region, "evenodd");
  if (run.grid) {
    pen.imageSmoothingEnabled = false;
    pen.drawImage(gridPicture(run.covered[frame], run.grid.columns), ...box(run.grid.box));
  } else if (run.measured && !run.targets) {
    // The holes are what the disks leave of this colour.
    pen.fillStyle = study.colours.hole;
    pen.fill(region, "evenodd");
    pen.fillStyle = study.colours.covered;
    eachReach(() => pen.fill());
  }
  pen.strokeStyle = study.colours.active;
  pen.globalAlpha = 0.3;
  if (layers.disks) eachReach(() => pen.stroke());
  pen.globalAlpha = 0.55;
  pen.strokeStyle = study.colours.border;
  pen.lineWidth = clamp((run.subregions[0]?.[3] * scale) / 60, 0.2, 1) || 1;
  for (const cell of layers.subregions ? run.subregions : []) pen.strokeRect(...box(cell));
  pen.restore();
  pen.strokeStyle = study.colours.border;
  pen.stroke(region);
  if (layers.routes && run.next_hop) drawRoutes(pen, view, run.next_hop[frame]);
  run.targets?.forEach((target, index) =>
    mark(pen, run.covered?.[frame][index] === "0" ? "missed" : "target", ...view.toScreen(...target), 3.6),
  );
}

/** An arrow from each node to its next hop. Clusters, chains and trees are all made of these. */
function drawRoutes(pen, view, hops) {
  const { run } = view;
  pen.lineWidth = 1;
  hops.forEach((hop, node) => {
    const sink = run.sinks.find(([address]) => address === hop)?.slice(1);
    const end = sink ?? (hop < hops.length ? [run.x[hop], run.y[hop]] : run.station);
    if (hop < 0 || !end) return;
    const [[x, y], [toX, toY]] = [view.place(node), view.toScreen(...end)];
    const angle = Math.atan2(y - toY, x - toX);
    const back = (length, turn) => [toX + length * Math.cos(angle + turn), toY + length * Math.sin(angle + turn)];
    pen.strokeStyle = study.colours[sink ? "last_hop" : "route"];
    pen.stroke(new Path2D(`M${x} ${y}L${toX} ${toY}M${back(12, 0.22)}L${back(5, 0)}L${back(12, -0.22)}`));
  });
}
