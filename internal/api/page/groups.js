// The dense groups, and what other values of --groups would find.

const listedGroups = 50, namedVertices = 3;
// A count searches the whole graph. So only a small one is counted unasked, and not at every poll.
const smallGraph = 50_000, countEvery = 5000;
const groups = { epoch: null, rows: new Map() }, scale = { epoch: null, busy: false, next: 0 };

async function showGroups(summary) {
  const { groups: count, groups_k: k, groups_epoch: described = 0, epoch } = summary;
  $("dense").hidden = $("choose").hidden = Boolean(summary.split); // no shard sees a whole group
  if (count === undefined) {
    $("group-count").textContent = epoch === 0 ? "Waiting for the first epoch." : "Start the processor with --groups K to list every group that needs more than K forests.";
    groups.epoch = null;
    return listGroups([]);
  }
  if (groups.epoch === epoch) return;
  const { ok, body } = await ask("v1/groups", { limit: listedGroups, vertices: namedVertices });
  if (!ok) return;
  groups.epoch = epoch;
  const cut = body.groups.length === listedGroups && count > listedGroups, total = cut ? count : body.groups.length;
  $("group-count").textContent = described === 0 ? "The first search is under way."
    : `${total === 1 ? "1 group needs" : `${whole.format(total)} groups need`} more than ${forests(k)} at epoch ${whole.format(body.groups_epoch)}.`
      + (cut ? ` These are the densest ${listedGroups}; find a vertex to see its group.` : total > 0 ? " Choose one to draw it." : "");
  listGroups(body.groups);
}

// listGroups keeps a group's button from poll to poll, so that it keeps the focus too.
function listGroups(list) {
  groups.rows = new Map(list.map(({ group, size, edges, vertices, truncated }) => {
    const row = groups.rows.get(group) ?? groupButton(group);
    row.replaceChildren(html("strong", {}, group), html("span", {}, `${whole.format(size)} vertices, ${whole.format(edges)} edges`),
      html("span", { class: "quiet" }, ...vertices.flatMap((v, i) => [i > 0 ? ", " : "", html("bdi", {}, v)]), truncated ? ", …" : ""));
    return [group, row];
  }));
  const rows = [...groups.rows.values()], shown = $("groups").children;
  if (rows.length !== shown.length || rows.some((row, i) => row !== shown[i])) $("groups").replaceChildren(...rows);
  markPicked();
}

function groupButton(id, ...children) {
  const button = html("button", {}, ...children);
  button.addEventListener("click", () => pick(id));
  return button;
}

function markPicked() {
  for (const [id, row] of groups.rows) row.setAttribute("aria-pressed", id === view.picked);
  $("unpick").hidden = view.picked === null;
}

// pick draws a group, or the witness for null.
function pick(id) {
  Object.assign(view, { picked: id, sketched: null });
  markPicked();
  showSketch();
  $("group").scrollIntoView({ block: "nearest" });
}

// groupOf returns a paragraph on a vertex's group, if it has one.
async function groupOf(vertex) {
  if (view.summary?.groups === undefined) return [];
  const { body } = await ask("v1/groups", { v: vertex, vertices: 0 }).catch(() => ({ body: {} }));
  return (body.groups ?? []).map(({ group, size }) => html("p", { id: "member" }, "It is in ", groupButton(group, `group ${group}, of ${whole.format(size)} vertices`)));
}

function showScale({ split, edges, epoch }) {
  $("count").hidden = edges <= smallGraph;
  if (!split && edges <= smallGraph && scale.epoch !== epoch && performance.now() >= scale.next) countGroups();
}

async function countGroups() {
  if (scale.busy) return;
  $("count").disabled = scale.busy = true;
  const { ok, body } = await ask("v1/scale").catch(() => ({ body: { error: "No answer came in time. For a large graph, use processor replay --groups K." } }));
  $("count").disabled = scale.busy = false;
  scale.next = performance.now() + countEvery;
  $("scale-note").textContent = ok ? `What each value of --groups would find at epoch ${whole.format(body.epoch)}.` : body.error;
  if (!ok) return;
  scale.epoch = body.epoch;
  $("scale").hidden = false;
  $("levels").replaceChildren(...body.levels.map((level) => html("tr", { "aria-current": level.k === view.summary.groups_k },
    ...["k", "groups", "vertices", "largest"].map((field) => html("td", {}, whole.format(level[field]))))));
}

