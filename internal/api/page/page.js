// Polling. Every request is of bounded size, whatever the size of the graph.

const $ = (id) => document.getElementById(id);
const pollEvery = 1000, patience = 12_000;
const view = { shard: new URLSearchParams(location.search).get("shard") ?? "0", token: sessionStorage.getItem("token"),
  summary: null, picked: null, sketched: null, sketching: false, rejects: "" };

// ask returns the status and the body of an answer, and throws if there is none.
async function ask(route, parameters = {}) {
  const response = await fetch(`${route}?${new URLSearchParams({ shard: view.shard, ...parameters })}`, {
    headers: view.token ? { Authorization: `Bearer ${view.token}` } : {},
    signal: AbortSignal.timeout(patience),
  });
  return { ok: response.ok, status: response.status, body: await response.json(), date: Date.parse(response.headers.get("Date")) };
}

function showStatus(label, mood, notice = "", stale = true) {
  Object.assign($("status"), { textContent: label, className: mood });
  Object.assign($("notice"), { textContent: notice, hidden: notice === "" });
  document.querySelector("main").classList.toggle("stale", stale);
}

function showWarnings(warnings) {
  const texts = warnings.map((w) => `${w.problem[0].toUpperCase()}${w.problem.slice(1)}. The way out: ${w.remedy}`);
  // An unchanged list is left alone, so that a command in it can be selected.
  if (texts.join("") === $("warnings").textContent) return;
  $("warnings").replaceChildren(...texts.map((textContent) => Object.assign(document.createElement("p"), { textContent })));
}

function showHealth(health, summary) {
  showWarnings(health.warnings ?? []);
  const progress = health.stage ? `${health.stage}, ${Math.floor(100 * (health.restored ?? 0))}%` : "";
  const holder = summary.body.held_by ? `This shard is served at ${summary.body.held_by}.` : "Another processor serves this shard.";
  const failing = ["input", "kafka", "redis", "checkpoints"].filter((part) => health[part] === "failing");
  $("unlock").hidden = summary.status !== 401;
  if (summary.status === 401) showStatus("Locked", "", view.token ? "That token was refused." : "This processor needs its token.");
  else if (health.status === "recovering") showStatus("Restoring", "", `The processor is restoring its state: ${progress}.`);
  else if (health.status === "standby") showStatus("Standby", "", holder);
  else if (health.status === "elsewhere") showStatus("Elsewhere", "", holder);
  else if (!summary.ok) showStatus("Waiting", "", summary.body.error);
  else if (failing.length > 0) showStatus("Degraded", "bad", `Failing: ${failing.join(", ")}. The processor's log says why.`, false);
  else if (health.status === "degraded") showStatus("Degraded", "bad", "", false);
  else showStatus("Healthy", "good", "", false);
}

function showShards(count) {
  if (count < 2 || $("shard").options.length === count) return;
  $("shard").replaceChildren(...Array.from({ length: count }, (_, n) => new Option(`Shard ${n}`, n)));
  Object.assign($("shard"), { hidden: false, value: view.shard });
}

// timeline adds each point's rate, over the second or more before it, and a last point for an idle stream.
function timeline(recent, now) {
  const points = recent.map((p) => ({ ...p, at: Date.parse(p.time) }));
  const last = points.at(-1);
  if (last && now - last.at > 2000) points.push({ ...last, at: last.at + 1000 }, { ...last, at: now });
  let before = 0;
  for (const p of points) {
    while (before + 1 < points.length && p.at - points[before + 1].at >= 1000) before++;
    p.rate = 1000 * (p.events - points[before].events) / Math.max(p.at - points[before].at, 1000);
  }
  return points;
}

function showStream(summary, recent, now) {
  const points = timeline(recent.points, now);
  $("engine").textContent = `${summary.engine} engine · epoch ${whole.format(summary.epoch)}`
    + (summary.split ? ` · one of ${summary.shards ?? 1} parts of the graph; the search covers all` : "");
  $("rate").textContent = whole.format(points.at(-1)?.rate ?? 0);
  for (const field of ["lag", "vertices", "edges", "colours"]) $(field).textContent = whole.format(summary[field]);
  $("forests").replaceChildren(`${summary.forests} `, html("span", { class: "quiet" }, `needs ≥ ${summary.arboricity_at_least}`));
  drawChart($("forest-chart"), points, ["forests", "arboricity_at_least"]);
  drawChart($("flow-chart"), points, ["rate", "lag"]);
  showRejects(summary, recent.rejects);
}

function showRejects(summary, rejects) {
  $("reject-count").textContent = `${whole.format(summary.rejected)} of ${whole.format(summary.events)} events were rejected.`;
  if (view.rejects === JSON.stringify(rejects)) return; // leave a selection alone
  view.rejects = JSON.stringify(rejects);
  $("rejects").replaceChildren(...rejects.toReversed().map((r) => html("li", {},
    r.reason, html("code", {}, r.value), html("span", { class: "quiet" }, `${r.topic}, partition ${r.partition}, offset ${r.offset}`))));
}

// showSketch draws the picked group, or else the witness. It runs beside the polls, for it may have
// to wait for an epoch to commit.
async function showSketch() {
  const { summary, picked } = view;
  if (view.sketching || view.sketched === summary.epoch) return;
  view.sketching = true;
  // The poll says what is wrong with a request that fails.
  const { ok, status, body } = await ask("v1/sketch", picked === null ? {} : { group: picked }).catch(() => ({}));
  view.sketching = false;
  if (picked !== view.picked) return showSketch();
  if (!ok && status !== 404) return;
  view.sketched = body.epoch;
  $("drawn").textContent = picked === null ? "The densest group found" : `Group ${picked}`;
  $("witness").textContent = ok ? caption(body, summary, picked) : "This group is gone.";
  drawSketch($("sketch"), ok ? body : { vertices: [], edges: [] }, find);
}

function caption({ size, vertices }, summary, picked) {
  if (size === 0) return "There is no group to show yet.";
  const claim = picked === null ? `prove that the graph needs at least ${forests(summary.arboricity_at_least)}` : `need more than ${forests(summary.groups_k)}`;
  return `These ${whole.format(size)} vertices ${claim}.${vertices.length < size ? ` The drawing has ${vertices.length} of them.` : ""}`;
}

async function find(vertex) {
  $("query").value = vertex;
  const { ok, body } = await ask("v1/vertex", { v: vertex }).catch(() => ({ body: { error: "The processor cannot be reached." } }));
  const membership = ok ? await groupOf(vertex) : [];
  if ($("query").value !== vertex) return;
  if (!ok) return $("found").replaceChildren(html("p", {}, body.error));
  $("found").replaceChildren(
    html("p", {}, html("strong", {}, body.vertex), ` has degree ${whole.format(body.degree)}, colour ${body.colour} and implicit colour `,
      html("code", {}, body.implicit), ` at epoch ${whole.format(body.epoch)}.`),
    ...membership,
    html("p", { class: "quiet" }, body.out.length > 0 ? "Its out-edges:" : "It has no out-edges."),
    ...body.out.map(({ to, forest, shard }) => {
      const button = html("button", {}, html("bdi", {}, to), html("span", { class: "quiet" }, ` forest ${forest}${shard === undefined ? "" : ` of shard ${shard}`}`));
      button.style.borderLeftColor = paint(forest);
      button.addEventListener("click", () => find(to));
      return button;
    }));
}

async function refresh() {
  try {
    const [health, summary, recent] = await Promise.all([ask("healthz"), ask("v1/summary"), ask("v1/recent")]);
    showShards(health.body.shards?.length ?? 1);
    showHealth(health.body.shards?.[view.shard] ?? health.body, summary);
    if (summary.ok && recent.ok) {
      showStream(summary.body, recent.body, recent.date);
      view.summary = summary.body;
      showSketch();
      showScale(summary.body);
      await showGroups(summary.body);
    }
  } catch {
    showStatus("Unreachable", "bad", "The processor does not answer. These are the last figures that it gave, and the page keeps trying.");
  }
}

async function poll() {
  if (!document.hidden) await refresh();
  setTimeout(poll, pollEvery);
}

$("search").addEventListener("submit", (event) => {
  event.preventDefault();
  find($("query").value);
});
$("unlock").addEventListener("submit", (event) => {
  event.preventDefault();
  view.token = $("token").value.trim().replace(/[^ -~]/g, "?"); // a header can hold nothing else
  sessionStorage.setItem("token", view.token);
  refresh();
});
$("unpick").addEventListener("click", () => pick(null));
$("count").addEventListener("click", countGroups);
$("shard").addEventListener("change", () => { location.search = `shard=${$("shard").value}`; });
poll();
