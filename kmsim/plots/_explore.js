// Shows the numbers of `_explore_numbers.py`. All that is computed here is where to draw them.
"use strict";

const byId = (id) => document.getElementById(id);
const schemes = JSON.parse(byId("data").textContent);
const N = schemes[0].R.length - 1;
const state = { scheme: schemes[0], n: N, m: Math.floor(N / 3), timer: null };

const digits = (value) => value.toPrecision(6);
const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);
const raised = (k) => [...String(k)].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit]).join("");

// Elements. Text goes in only as text, so that a name is never read as markup.

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function addEntry(list, style, name, value) {
  const entry = add(list, "li", { class: style });
  add(entry, "span", {}, name);
  add(entry, "b", {}, value);
  return entry;
}

const addText = (svg, x, y, text, style = "") => add(svg, "text", { x, y, class: style }, text);
const addPath = (svg, style, d) => add(svg, "path", { class: style, d });
const addBox = (svg, style, x, y, width, height) =>
  add(svg, "rect", { class: style, x, y, width, height });
const explain = (mark, text) => add(mark, "title", {}, text);

// Axes.

/** Empties a picture, and gives it `count` columns. Those have their middles at x(0), x(1), … */
function columns(id, count, name, margin = 3) {
  const svg = byId(id);
  svg.replaceChildren();
  const { width, height, em } = sizes[id];
  const left = margin * em;
  const bottom = height - 2.1 * em;
  const step = (width - left) / count;
  const x = (i) => left + (i + 0.5) * step;
  const stride = [1, 2, 5].find((k) => k * step > 1.6 * em) ?? 10;
  for (let i = 0; i < count; i += stride) addText(svg, x(i), bottom + 0.7 * em, i);
  addText(svg, (left + width) / 2, bottom + 1.6 * em, name);
  return { svg, em, left, right: width, top: 0.6 * em, bottom, step, x };
}

/** Columns, and a vertical scale y that holds 0 and these values. */
function axes(id, count, name, values) {
  const frame = columns(id, count, name);
  const { svg, em, left, right, top, bottom } = frame;
  const low = Math.min(0, ...values);
  const span = Math.max(0, ...values) - low || 1;
  const y = (value) => bottom - ((value - low) / span) * (bottom - top);
  const decade = 10 ** Math.floor(Math.log10(span / 5));
  const tick = decade * ([1, 2, 5].find((k) => k * decade >= span / 5.5) ?? 10);
  for (let k = Math.ceil(low / tick); k <= (low + span) / tick + 1e-9; k++) {
    const value = Number((k * tick).toPrecision(3));
    const label = String(value).length > 5 ? value.toExponential() : value;
    addPath(svg, "rule", `M${left},${y(value)}H${right}`);
    addText(svg, left - 0.4 * em, y(value), label, "end");
  }
  return { ...frame, y };
}

/** The values as a line or as marks. Those after the index `last` are faint. */
function trace({ svg, em, step, x, y }, values, style, last) {
  if (/dot|ring/.test(style)) {
    const r = Math.min(0.25 * em, 0.36 * step);
    values.forEach((value, i) => {
      const attributes = { class: i > last ? `${style} later` : style, cx: x(i), cy: y(value), r };
      explain(add(svg, "circle", attributes), `${i}: ${digits(value)}`);
    });
  } else {
    const points = values.map((value, i) => `${x(i)},${y(value)}`);
    addPath(svg, `${style} later`, `M${points.slice(last).join("L")}`);
    addPath(svg, style, `M${points.slice(0, last + 1).join("L")}`);
  }
}

// The panels.

function drawWeights({ weights }, m, n) {
  const { svg, step, x, y } = axes("weights", N + 1, "i", [...weights[m], ...weights[n]]);
  const width = 0.42 * step;
  for (const [k, style, shift] of [[m, "m box", -width], [n, "n box", 0]]) {
    weights[k].forEach((weight, i) => {
      const bar = addBox(svg, style, x(i) + shift, y(weight), width, y(0) - y(weight));
      explain(bar, `${i}: ${digits(weight)}`);
    });
  }
}

/** The cells are many, so they are drawn only for a new scheme or size. A move marks them. */
function drawTable({ d }) {
  const { svg, em, left, bottom, step, x } = columns("table", N, "m", 2.4);
  const height = bottom / N;
  const largest = Math.max(...d.flat()) || 1;
  const stride = [1, 2, 5].find((k) => k * height > em) ?? 10;
  const gap = height > 0.7 * em ? 1 : 0;
  addText(svg, 0.3 * em, bottom / 2, "n");
  for (let k = 1; k <= N; k++) {
    const top = (k - 1) * height;
    if (k % stride === 0) addText(svg, left - 0.4 * em, top + height / 2, k, "end");
    const row = add(svg, "g");
    d[k].forEach((value, i) => {
      const cell = addBox(row, "bound box", x(i) - step / 2, top, step - gap, height - gap);
      cell.setAttribute("fill-opacity", 0.06 + (0.56 * value) / largest);
      Object.assign(cell.dataset, { m: i, n: k });
      explain(cell, `d(${i},${k}) = ${digits(value)}`);
      const label = value.toPrecision(2).replace(/^0\./, ".");
      const fits = height > 0.85 * em && step > (0.42 * label.length + 0.1) * em;
      if (fits) addText(row, x(i), top + height / 2, label, "cell");
    });
  }
  addBox(svg, "picked", 0, 0, step - gap, height - gap);
}

function markTable(m, n) {
  const rows = byId("table").querySelectorAll("g");
  rows.forEach((row, i) => row.classList.toggle("later", i + 1 > n));
  const cell = rows[n - 1].querySelectorAll("rect")[m];
  for (const name of "xy") byId("table").lastChild.setAttribute(name, cell.getAttribute(name));
}

function drawDistances({ d, extremal, ordinary }, m, n) {
  const list = byId("distances");
  list.replaceChildren();
  const bars = [
    ["bound", "the bound", d],
    ["extremal", "extremal map, in ℓ∞", extremal.distances],
    ...ordinary.map((run, i) => [`map${i}`, run.name, run.distances]),
  ];
  for (const [style, name, table] of byId("ordinary").checked ? bars : bars.slice(0, 2)) {
    const entry = addEntry(list, style, name, digits(table[n][m]));
    entry.style.setProperty("--share", `${d[n][m] && (100 * table[n][m]) / d[n][m]}%`);
  }
}

function drawPlan({ weights, pairs }, m, n) {
  const { svg, em, top, bottom, step, x } = columns("plan", n + 1, "i above, j below", 2);
  const tallest = 0.22 * (bottom - top);
  const [from, to] = [top + tallest, bottom - tallest];
  const largest = Math.max(...weights[m], ...weights[n]);
  const width = Math.min(0.8 * step, 2.5 * em);
  const middle = (from + to) / 2;
  for (const [i, j, mass] of pairs[n][m].plan) {
    const curve = `M${x(i)},${from}C${x(i)},${middle} ${x(j)},${middle} ${x(j)},${to}`;
    const band = addPath(svg, i === j ? "still band" : "bound band", curve);
    band.setAttribute("stroke-width", Math.max(0.4, (0.7 * width * mass) / largest));
    explain(band, `${digits(mass)} from ${i} to ${j}`);
  }
  for (const [k, style, base, up] of [[m, "m", from, 1], [n, "n", to, 0]]) {
    addPath(svg, "rule", `M${x(-0.5)},${base}H${x(n + 0.5)}`);
    addText(svg, 0.8 * em, base + (0.5 - up) * tallest, `π${raised(k)}`, style);
    weights[k].forEach((weight, i) => {
      const height = (tallest * weight) / largest;
      addBox(svg, `${style} box`, x(i) - width / 2, base - up * height, width, height);
    });
  }
}

function drawCoordinate({ pairs }, m, n) {
  const { potential, coordinate } = pairs[n][m];
  const frame = axes("coordinate", N + 2, "i", potential);
  const { svg, em, x, y } = frame;
  const [low, high] = [y(coordinate[m]), y(coordinate[n])];
  addPath(svg, "bound dashed", `M${x(m)},${low}H${x(n)}`);
  addPath(svg, "bound line", `M${x(n)},${low}V${high}`);
  trace(frame, potential, "potential ring", n);
  trace(frame, coordinate, "extremal line", n);
  trace(frame, coordinate, "extremal dot", n);
  addText(svg, x(m) - 0.9 * em, low - 0.8 * em, `x${raised(m)}`, "m");
  addText(svg, x(n) + 0.9 * em, high + 0.8 * em, `x${raised(n)}`, "n");
}

function drawResiduals({ R, extremal, hilbert, ordinary }, n) {
  const curves = [
    ["bound line", `bound R(${n}), in any norm`, R],
    ["extremal dot", "run on the extremal map", extremal.residuals],
  ];
  if (byId("hilbert").checked) {
    curves.push(["hilbert line", "worst case in Hilbert space", hilbert.residuals, hilbert.texts]);
  }
  if (byId("ordinary").checked) {
    curves.push(...ordinary.map((run, i) => [`map${i} dashed`, run.name, run.residuals]));
  }
  const frame = axes("residuals", N + 1, "n", R);
  addPath(frame.svg, "rule", `M${frame.x(n)},${frame.top}V${frame.bottom}`);
  byId("values").replaceChildren();
  for (const [style, name, values, texts] of curves) {
    trace(frame, values, style, n);
    addEntry(byId("values"), style, name, texts ? texts[n] : digits(values[n]));
  }
}

const sizes = {}; // of each picture, kept so that drawing never waits for the layout
const earlier = () => Math.min(state.m, state.n - 1); // m comes back when n grows again
const isFaint = (bound) => bound < state.scheme.faint;

function draw() {
  const { scheme, n } = state;
  const m = earlier();
  const d = digits(scheme.d[n][m]);
  const measured = digits(scheme.extremal.distances[n][m]);
  const rise = digits(scheme.pairs[n][m].rise);
  const largest = digits(Math.max(...scheme.d.flat()));
  const shown = { m, n, d, largest, measured, rise, relation: d === measured ? "=" : "≈" };
  for (const element of document.querySelectorAll("[data-show]")) {
    element.textContent = shown[element.dataset.show];
  }
  byId("rounding").hidden = d === measured && !isFaint(scheme.d[n][m]);
  byId("faint").hidden = !isFaint(scheme.R[n]);
  byId("scaling").hidden = !byId("ordinary").checked;
  byId("m").value = m;
  byId("n").value = n;
  for (const panel of [drawWeights, drawDistances, drawPlan, drawCoordinate]) panel(scheme, m, n);
  markTable(m, n);
  drawResiduals(scheme, n);
}

function resize() {
  for (const svg of document.querySelectorAll("svg")) {
    const { width, height } = svg.getBoundingClientRect();
    // A page in a hidden tab of a notebook has no size yet.
    sizes[svg.id] = { width: Math.max(width, 200), height: Math.max(height, 150), em: rem() };
  }
  drawTable(state.scheme);
  draw();
}

// The controls.

function pause() {
  clearInterval(state.timer);
  state.timer = null;
  byId("play").textContent = "Play";
  byId("both").setAttribute("aria-live", "polite");
}

function play() {
  const advance = () => {
    state.n = (state.n % N) + 1;
    if (state.n === N) pause();
    draw();
  };
  const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;
  state.timer = setInterval(advance, calm ? 1500 : 500);
  byId("play").textContent = "Pause";
  byId("both").setAttribute("aria-live", "off");
  advance();
}

function pick(m, n) {
  pause();
  state.n = Math.max(1, Math.min(n, N));
  state.m = Math.max(0, Math.min(m, N - 1));
  draw();
}

schemes.forEach((scheme, i) => {
  const label = add(byId("schemes"), "label");
  const radio = add(label, "input", { type: "radio", name: "scheme", autocomplete: "off" });
  label.append(scheme.name);
  radio.checked = i === 0;
  radio.onchange = () => {
    state.scheme = scheme;
    drawTable(scheme);
    draw();
  };
});
byId("n").max = N;
byId("m").max = N - 1;
byId("n").oninput = ({ target }) => pick(state.m, +target.value);
byId("m").oninput = ({ target }) => pick(+target.value, Math.max(state.n, +target.value + 1));
byId("play").onclick = () => (state.timer ? pause() : play());
byId("hilbert").onchange = byId("ordinary").onchange = draw;
byId("table").onpointerdown = pause; // or a step of the play could take the cell from under a click
byId("table").onclick = ({ target: { dataset } }) => dataset.n && pick(+dataset.m, +dataset.n);
byId("table").onkeydown = (event) => {
  const moves = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
  const move = moves[event.key];
  if (!move || event.altKey) return;
  event.preventDefault();
  pick(Math.min(earlier() + move[0], state.n - 1), state.n + move[1]);
};

resize();
const observer = new ResizeObserver(() =>
  requestAnimationFrame(() => {
    resize();
    // In a notebook, the frame takes the page's height.
    if (window.frameElement) frameElement.style.height = `${document.body.offsetHeight + 1}px`;
  }),
);
for (const element of document.querySelectorAll("body, svg")) observer.observe(element);
