// The replay's controls: choice of run, slider, play button, pointer and keyboard.
"use strict";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

class Player {
  constructor() {
    this.packs = [...document.querySelectorAll("script.run")];
    this.view = new FieldView($("field"));
    this.node = null;
    this.bindControls();
    this.bindPointer();
    $("field").onkeydown = (event) => this.press(event);
    for (const key of document.querySelectorAll("canvas[data-mark]"))
      mark(penOf(key, 20, 20), key.dataset.mark, 10, 10, 3.6);
    onFilter(() => this.listGroups());
    onResize($("replay"), () => this.draw());
  }

  bindControls() {
    $("group").onchange = () => this.listRuns();
    $("repetition").onchange = () => this.open();
    $("period").oninput = () => this.draw();
    $("layers").onchange = () => this.draw();
    $("play").onclick = () => this.play(!this.timer);
    $("zoom-in").onclick = () => this.magnify(2);
    $("zoom-out").onclick = () => this.magnify(1 / 2);
    $("zoom-fit").onclick = () => this.magnify(0);
    $("find").oninput = () => {
      const node = this.run.name.indexOf($("find").value);
      $("find").setAttribute("aria-invalid", Boolean($("find").value) && node < 0);
      this.visit(node < 0 ? null : node);
    };
  }

  bindPointer() {
    const canvas = $("field");
    const at = (event) => [event.offsetX, event.offsetY];
    const point = (event) => {
      const reach = event.pointerType === "touch" ? 28 : 16;
      const distance = (dx, dy) => (Math.hypot(dx, dy) <= reach ? Math.hypot(dx, dy) : Infinity);
      this.select(this.view.cheapest(at(event), distance));
    };
    let held = null;
    canvas.onpointerdown = (event) => {
      held = at(event);
      canvas.setPointerCapture(event.pointerId);
      point(event);
    };
    canvas.onpointermove = (event) => {
      if (!held || this.view.zoom === 1) return point(event);
      this.view.pan(event.offsetX - held[0], event.offsetY - held[1]);
      held = at(event);
      this.draw();
    };
    canvas.onlostpointercapture = () => (held = null);
    canvas.ondblclick = (event) => this.magnify(2, at(event));
    canvas.onwheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // A plain wheel scrolls the page.
      event.preventDefault();
      this.magnify(2 ** clamp(-event.deltaY / 100, -0.5, 0.5), at(event));
    };
  }

  press(event) {
    const count = this.run.name.length;
    const action = ARROWS[event.key]
      ? () => this.walk(...ARROWS[event.key])
      : {
          " ": () => this.play(!this.timer),
          ",": () => this.step(-1),
          ".": () => this.step(1),
          n: () => this.visit(((this.node ?? -1) + 1) % count),
          p: () => this.visit(((this.node ?? 0) + count - 1) % count),
          "+": () => this.magnify(2),
          "=": () => this.magnify(2),
          "-": () => this.magnify(1 / 2),
          0: () => this.magnify(0),
          Escape: () => this.select(null),
        }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  listGroups() {
    const numbers = [...new Set(this.packs.map((pack) => Number(pack.dataset.group)))].filter(passes);
    fillSelect(
      $("group"),
      numbers.map((number) => [study.groups[number].label, number]),
    );
    $("player").hidden = !numbers.length;
    $("no-replay").hidden = numbers.length > 0;
    if (numbers.length) this.listRuns();
    else this.play(false);
  }

  listRuns() {
    const packs = [...this.packs.entries()].filter(([, pack]) => pack.dataset.group === $("group").value);
    fillSelect(
      $("repetition"),
      packs.map(([index, pack]) => [pack.dataset.label, index]),
    );
    this.open();
  }

  async open() {
    const pack = (this.wanted = this.packs[$("repetition").value]);
    const run = await unpack(pack.textContent);
    if (pack !== this.wanted) return;
    const period = this.run ? this.frame * this.run.stride : 0;
    if (this.node !== null && run.name[this.node] !== this.run.name[this.node]) this.node = null;
    this.run = run;
    this.view.load(run);
    $("period").max = run.states.length - 1;
    $("period").value = Math.round(period / run.stride);
    $("source").textContent = `${run.file} · fingerprint ${run.fingerprint}`;
    $("size").textContent = `${figure(run.field[2])} m × ${figure(run.field[3])} m, ${figure(run.name.length)} nodes`;
    $("stride").hidden = run.stride === 1;
    $("stride").textContent =
      `To stay small, this replay holds one period in ${run.stride}, of ${figure(run.periods)}.`;
    $("cover").textContent = run.note;
    const has = { ...run, unmeasured: !run.measured, area: run.measured && !run.targets };
    for (const part of document.querySelectorAll("[data-needs]"))
      part.hidden = !has[part.dataset.needs] || has[part.dataset.needs].length === 0;
    const profile = run.coverage ?? run.live_ratio;
    const last = Math.max(1, profile.length - 1);
    const outline = profile.map((value, frame) => `${frame / last},${100 - value}`);
    $("profile").setAttribute("points", ["0,100", ...outline, `1,${100 - profile.at(-1)}`, "1,100"].join(" "));
    $("player").inert = false;
    this.draw();
  }

  get frame() {
    return $("period").valueAsNumber;
  }

  get atEnd() {
    return this.frame === Number($("period").max);
  }

  step(frames) {
    $("period").value = this.frame + frames;
    this.draw();
  }

  play(on) {
    clearTimeout(this.timer);
    this.timer = null;
    $("play").textContent = on ? "Pause" : "Play";
    $("tip").ariaLive = on ? "off" : "polite";
    if (!on) return;
    if (this.atEnd) this.step(-this.frame);
    const later = () => (this.timer = setTimeout(advance, 1000 / $("speed").value));
    const advance = () => {
      later();
      this.step(1);
      if (this.atEnd) this.play(false);
    };
    later();
  }

  magnify(factor, point = this.node === null ? undefined : this.view.place(this.node)) {
    this.view.magnify(factor, point);
    this.draw();
  }

  /** Go to the nearest node in a direction, or to the middle of the view if no node is chosen. */
  walk(dx, dy) {
    const { view } = this;
    if (this.node === null) return this.visit(view.cheapest([view.width / 2, view.height / 2], Math.hypot));
    const cost = (x, y) => (x * dx + y * dy > 0 ? x * dx + y * dy + 2 * Math.abs(x * dy - y * dx) : Infinity);
    this.visit(view.cheapest(view.place(this.node), cost) ?? this.node);
  }

  visit(node) {
    this.node = node;
    if (node !== null) this.view.reveal(node);
    this.draw();
  }

  select(node) {
    if (node === this.node) return;
    this.node = node;
    this.describe();
  }

  draw() {
    if (!this.run || $("player").hidden) return;
    const { run, frame } = this;
    const layers = Object.fromEntries([...$("layers").elements].map((box) => [box.name, box.checked]));
    const counts = { active: 0, asleep: 0, dead: 0, crashed: 0, leader: 0 };
    for (const state of this.view.draw(frame, layers)) {
      counts[kindOf(state)]++;
      counts.leader += state.leader;
    }
    for (const [kind, count] of Object.entries(counts)) $(`count-${kind}`).textContent = figure(count);
    for (const name of ["coverage", "delivered_coverage", "active_ratio", "live_ratio"])
      $(name).textContent = `${run[name]?.[frame]?.toFixed(2)} %`;
    $("now").textContent = frame * run.stride;
    $("last").textContent = run.periods - 1;
    const state = run.measured ? `coverage ${$("coverage").textContent}` : `${$("live_ratio").textContent} alive`;
    $("period").ariaValueText = `period ${frame * run.stride}, ${state}`;
    $("field").classList.toggle("zoomed", this.view.zoom > 1);
    this.describe();
  }

  /** Show the chosen node's card, and ring its sensing range. */
  describe() {
    const { run, frame, node, view } = this;
    const [tip, ring] = [$("tip"), $("ring")];
    tip.hidden = ring.hidden = node === null || !view.shows(view.place(node));
    if (tip.hidden) return;
    const joules = (steps) => `${(steps / 10 ** run.decimals).toFixed(run.decimals)} J`;
    const { status, leader } = stateOf(run, frame, node);
    const initial = run.initial[node];
    const here = run.name.filter(
      (_, other) => other !== node && run.x[other] === run.x[node] && run.y[other] === run.y[node],
    );
    const home = run.subregions.length && !run.tracks ? `subregion ${run.subregion[node]}, ` : "";
    const hop = run.next_hop?.[frame][node] ?? -1;
    const post = run.sinks.some(([address]) => address === hop) ? "a sink" : "the base station";
    const sends = hop < 0 ? "" : `, sends to ${run.name[hop] ?? post}`;
    tip.replaceChildren(
      element("strong", { id: "node-name" }, run.name[node]),
      element("div", { id: "node-status" }, status + (leader ? ", leader" : "")),
      element(
        "div",
        { id: "node-energy" },
        initial === null ? "unlimited energy" : `${joules(run.energy[frame][node])} of ${joules(initial)}`,
      ),
      element(
        "small",
        {},
        `node[${node}], ${home}at (${run.x[node].toFixed(2)}, ${run.y[node].toFixed(2)}) m${sends}`,
      ),
      element(
        "small",
        {},
        here.length
          ? `On this spot too: ${here.slice(0, 3).join(", ")}${here.length > 3 ? ` and ${here.length - 3} more` : ""}`
          : "",
      ),
    );
    const [x, y] = view.place(node);
    const radius = Math.max(6, run.measured * run.sensing_range[node] * view.scale);
    Object.assign(ring.style, { left: `${x}px`, top: `${y}px`, width: `${2 * radius}px`, height: `${2 * radius}px` });
    const above = y - tip.offsetHeight - 14;
    tip.style.left = `${clamp(x - tip.offsetWidth / 2, 0, view.width - tip.offsetWidth)}px`;
    tip.style.top = `${above < 0 ? y + 14 : above}px`;
  }
}

if ($("player")) new Player();
