// One period of one run, drawn on a canvas that can be zoomed and moved.
"use strict";

const [LEADER, SENSING] = [8, 16];

/** Unpack a run that replays.py packed. */
async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const run = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
  let before = run.initial;
  run.energy = run.spent.map((spent) => (before = Float64Array.from(spent, (amount, node) => before[node] - amount)));
  delete run.spent;
  return run;
}

function stateOf(run, frame, node) {
  const code = run.states[frame].charCodeAt(node) - "0".charCodeAt(0);
  const status = study.statuses[code % LEADER];
  // Where coverage is not measured, every living node is drawn alike.
  const sensing = run.measured ? Boolean(code & SENSING) : !["OFF", "CRASHED"].includes(status);
  return { status, leader: Boolean(code & LEADER), sensing };
}

function kindOf({ status, sensing }) {
  return sensing ? "active" : ({ OFF: "dead", CRASHED: "crashed" }[status] ?? "asleep");
}

function circle(pen, x, y, radius) {
  pen.moveTo(x + radius, y);
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

function cross(pen, x, y, size) {
  for (const side of [-size, size]) {
    pen.moveTo(x - size, y - side);
    pen.lineTo(x + size, y + side);
  }
  pen.stroke();
}

function edged(pen, colour) {
  pen.closePath();
  pen.fill();
  pen.strokeStyle = colour;
  pen.stroke();
}

// Each kind has its own shape, so that colour is never the only cue.
const MARKS = {
  dead(pen, x, y, size) {
    pen.lineWidth *= 0.6;
    cross(pen, x, y, 0.7 * size);
  },
  asleep(pen, x, y, size) {
    circle(pen, x, y, 0.8 * size);
    pen.stroke();
  },
  crashed(pen, x, y, size) {
    pen.lineWidth *= 2.4;
    cross(pen, x, y, 1.1 * size);
  },
  active(pen, x, y, size) {
    circle(pen, x, y, 1.15 * size);
    pen.fill();
  },
  leader(pen, x, y, size) {
    pen.strokeRect(x - 1.8 * size, y - 1.8 * size, 3.6 * size, 3.6 * size);
  },
  station(pen, x, y, size) {
    for (let corner = 0; corner < 10; corner++) {
      const [angle, radius] = [(corner * Math.PI) / 5, (corner % 2 ? 1.1 : 2.5) * size];
      pen.lineTo(x + radius * Math.sin(angle), y - radius * Math.cos(angle));
    }
    edged(pen, "black");
  },
  sink(pen, x, y, size) {
    for (const [across, down] of [[-1.7, -1.2], [1.7, -1.2], [0, 1.8]]) pen.lineTo(x + across * size, y + down * size);
    edged(pen, "black");
  },
  target(pen, x, y, size) {
    for (const [across, down] of [[-1, 0], [0, -1], [1, 0], [0, 1]])
      pen.lineTo(x + 1.7 * across * size, y + 1.7 * down * size);
    edged(pen, "white");
  },
  missed(pen, x, y, size) {
    pen.fillRect(x - 1.5 * size, y - 0.45 * size, 3 * size, 0.9 * size);
    pen.fillRect(x - 0.45 * size, y - 1.5 * size, 0.9 * size, 3 * size);
  },
};

function mark(pen, kind, x, y, size) {
  pen.fillStyle = pen.strokeStyle = study.colours[kind];
  pen.lineWidth = Math.min(1.4, size / 2);
  pen.beginPath();
  MARKS[kind](pen, x, y, size);
}

/** Give a canvas a size in CSS pixels, and return a pen that draws in them. */
function penOf(canvas, width, height) {
  [canvas.width, canvas.height] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  canvas.style.height = `${height}px`;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return pen;
}

class FieldView {
  static MARGIN = 14;

  constructor(canvas) {
    this.canvas = canvas;
  }

  /** Take up a run. The view stays as it is if the ground is the same, so that runs can be compared. */
  load(run) {
    const { bounds } = run;
    const moved = String(bounds) !== String(this.bounds);
    Object.assign(this, { run, bounds });
    if (moved) this.fit();
  }

  fit() {
    const [left, right, bottom, top] = this.bounds;
    this.zoom = 1;
    this.centre = [(left + right) / 2, (bottom + top) / 2];
  }

  toScreen(x, y) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - (y - this.centre[1]) * this.scale];
  }

  place(node) {
    return this.toScreen(this.run.x[node], this.run.y[node]);
  }

  shows([x, y], reach = 0) {
    return x >= -reach && x <= this.width + reach && y >= -reach && y <= this.height + reach;
  }

  /** Move the ground by some pixels. */
  pan(dx, dy) {
    const [left, right, bottom, top] = this.bounds;
    const [x, y] = this.centre;
    this.centre = [clamp(x - dx / this.scale, left, right), clamp(y + dy / this.scale, bottom, top)];
  }

  /** Zoom, while one pixel, by default the middle one, stays where it is. */
  magnify(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const change = clamp(this.zoom * factor, 1, 4096) / this.zoom;
    this.zoom *= change;
    this.scale *= change;
    if (this.zoom <= 1) this.fit();
    else this.pan((x - this.width / 2) * (1 - change), (y - this.height / 2) * (1 - change));
  }

  reveal(node) {
    if (!this.shows(this.place(node), -FieldView.MARGIN / 2)) this.centre = [this.run.x[node], this.run.y[node]];
  }

  /** The node whose offset in pixels from a point has the least finite cost, or null. */
  cheapest([x, y], cost) {
    let [best, least] = [null, Infinity];
    for (let node = 0; node < this.run.x.length; node++) {
      const [nodeX, nodeY] = this.place(node);
      const amount = cost(nodeX - x, nodeY - y);
      if (amount < least) [best, least] = [node, amount];
    }
    return best;
  }

  draw(frame, layers) {
    const { run } = this;
    const [left, right, bottom, top] = this.bounds;
    const border = 2 * FieldView.MARGIN;
    this.width = this.canvas.clientWidth;
    const tallest = Math.max(240, 0.68 * innerHeight);
    const fitting = Math.min((this.width - border) / (right - left), (tallest - border) / (top - bottom));
    this.height = Math.max(200, Math.round((top - bottom) * fitting + border));
    this.scale = fitting * this.zoom;
    const pen = penOf(this.canvas, this.width, this.height);
    const states = run.x.map((_, node) => stateOf(run, frame, node));
    if (run.tracks) [run.x, run.y] = run.tracks.map((track) => track[frame]);
    if (run.sink_tracks)
      run.sinks = run.sinks.map(([address], sink) => [address, ...run.sink_tracks.map((track) => track[frame][sink])]);
    drawGround(pen, this, frame, states, layers);

    const spacing = this.scale * Math.sqrt((run.field[2] * run.field[3]) / run.x.length);
    const size = clamp(spacing / 6, 0.8, 4);
    const visible = [...states.keys()].filter((node) => this.shows(this.place(node), 10));
    for (const kind of ["dead", "asleep", "crashed", "active", "leader"]) {
      for (const node of visible) {
        const has = kind === "leader" ? layers.leaders && states[node].leader : kindOf(states[node]) === kind;
        if (has) mark(pen, kind, ...this.place(node), size);
      }
    }
    if (run.station) mark(pen, "station", ...this.toScreen(...run.station), 5);
    for (const [, x, y] of run.sinks) mark(pen, "sink", ...this.toScreen(x, y), 5);
    return states;
  }
}
