"use strict";
// Drawing. Whatever comes from the stream enters the page as a text node, never as markup.

const whole = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 0 });
const brief = new Intl.NumberFormat("en-US", { notation: "compact", maximumFractionDigits: 1 });
const forests = (n) => `${whole.format(n)} ${n === 1 ? "forest" : "forests"}`;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// paint steps by the golden angle, which keeps near numbers far apart in hue.
const paint = (n) => `hsl(${(150 + n * 137.508) % 360} 62% ${[42, 54, 48][n % 3]}%)`;

// roundTop returns a top for an axis whose half is a round whole number.
function roundTop(most) {
  const unit = 10 ** Math.floor(Math.log10(Math.max(most / 2, 1)));
  return 2 * unit * Math.max(Math.ceil(most / 2 / unit), 1);
}

// drawChart draws two fields of the points over time, as steps: a value holds until the next.
function drawChart(chart, points, fields) {
  const { width, height } = chart.getBoundingClientRect();
  if (points.length === 0) return chart.replaceChildren();
  const [left, right, top, bottom] = [42, width - 4, 10, height - 22];
  const end = points.at(-1).at, start = Math.min(points[0].at, end - 10_000);
  const most = roundTop(Math.max(...points.flatMap((p) => fields.map((field) => p[field]))));
  const x = (at) => (left + (right - left) * (at - start) / (end - start)).toFixed(1);
  const y = (value) => (bottom - (bottom - top) * value / most).toFixed(1);
  const clock = (at) => new Date(at).toLocaleTimeString("en-GB");
  chart.replaceChildren(
    ...[0, most / 2, most].flatMap((value) => [
      svg("line", { x1: left, x2: right, y1: y(value), y2: y(value) }),
      svg("text", { x: left - 6, y: y(value), dy: 4, "text-anchor": "end" }, brief.format(value)),
    ]),
    svg("text", { x: left, y: height - 4 }, clock(start)),
    svg("text", { x: right, y: height - 4, "text-anchor": "end" }, clock(end)),
    ...fields.map((field, i) => svg("path", {
      class: ["first", "second"][i],
      d: points.map((p, n) => n === 0 ? `M${x(p.at)} ${y(p[field])}` : `H${x(p.at)}V${y(p[field])}`).join(""),
    })),
  );
}

// drawSketch sets the vertices on a circle by name, so that each keeps its place from one epoch to the next.
function drawSketch(canvas, { vertices, edges }, choose) {
  const radius = 205, place = [];
  [...vertices.keys()]
    .sort((a, b) => vertices[a].vertex.localeCompare(vertices[b].vertex, "en", { numeric: true }))
    .forEach((index, rank) => { place[index] = 2 * Math.PI * rank / vertices.length - Math.PI / 2; });
  const at = (index) => `${(radius * Math.cos(place[index])).toFixed(1)} ${(radius * Math.sin(place[index])).toFixed(1)}`;
  const paths = new Map();
  for (const { from, to, forest } of edges) paths.set(forest, `${paths.get(forest) ?? ""}M${at(from)}L${at(to)}`);
  const crowded = edges.length > 300;
  canvas.replaceChildren(
    ...[...paths].map(([forest, d]) => svg("path", { d, stroke: paint(forest), "stroke-width": crowded ? 0.9 : 1.6, opacity: crowded ? 0.55 : 0.8 })),
    ...vertices.map(({ vertex, colour, degree }, index) => {
      const degrees = place[index] * 180 / Math.PI, flipped = degrees > 90, letters = [...vertex];
      const node = svg("g", { transform: `translate(${at(index)}) rotate(${flipped ? degrees + 180 : degrees})` },
        svg("title", {}, `${vertex}: colour ${colour}, degree ${whole.format(degree)}`),
        svg("circle", { r: 10, fill: paint(colour) }),
        svg("text", { x: flipped ? -15 : 15, dy: 4, "text-anchor": flipped ? "end" : "start" }, letters.length > 11 ? `${letters.slice(0, 10).join("")}…` : vertex));
      node.addEventListener("click", () => choose(vertex));
      return node;
    }),
  );
}
