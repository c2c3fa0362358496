// The network, shaded by load.
{
  const svg = byId("network");
  const [WIDTH, HEIGHT, MARGIN] = [680, 410, 36];
  svg.setAttribute("viewBox", `0 0 ${WIDTH} ${HEIGHT}`);
  const extent = [0, 1].map((axis) => data.positions.reduce((a, p) => Math.max(a, p[axis]), 1e-6));
  const scale = Math.min((WIDTH - 3 * MARGIN) / extent[0], (HEIGHT - 1.4 * MARGIN) / extent[1]);
  const points = data.positions.map(([x, y]) => [
    WIDTH / 2 + scale * (x - extent[0] / 2),
    HEIGHT / 2 + 4 - scale * (y - extent[1] / 2),
  ]);
  const thinning = data.nodes.length > 120 ? 0.5 : 1;
  const highest = data.links.reduce((most, link) => Math.max(most, link.load), 1);
  const shades = data.colours.loads;

  const curve = ({ source, target, bend }) => {
    const [[x1, y1], [x2, y2]] = [points[source], points[target]];
    const control = [(x1 + x2) / 2 + 2 * bend * (y1 - y2), (y1 + y2) / 2 + 2 * bend * (x2 - x1)];
    return `M${x1} ${y1}Q${control} ${x2} ${y2}`;
  };

  const links = add(svg, "g", { class: "links" });
  for (const link of data.links.filter((each) => each.is_marked)) {
    add(links, "path", { d: curve(link), class: "marked", "stroke-width": 15 * thinning });
  }
  for (const link of [...data.links].sort((a, b) => a.load - b.load)) {
    const share = link.load / highest;
    const stroke = link.load ? shades[Math.ceil(share * shades.length) - 1] : "#d0d4db";
    const path = add(links, "path", { d: curve(link), stroke, "stroke-width": (1.5 + 4 * share) * thinning });
    add(path, "title", {}, `${link.name}: ${link.load} slots`);
  }
  const route = add(svg, "g");
  const labels = [];
  data.nodes.forEach((name, node) => {
    const [x, y] = points[node];
    add(add(svg, "circle", { cx: x, cy: y, r: 4 * thinning }), "title", {}, name);
  });
  // A name is left to its tooltip where it would cover another.
  data.nodes.forEach((name, node) => {
    const [x, y] = points[node];
    const text = name.length > 24 ? `${name.slice(0, 23)}…` : name;
    const half = 3.3 * text.length + 2;
    const covers = (other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 12;
    if (thinning < 1 || labels.some(covers)) return;
    labels.push({ x, y, half });
    add(svg, "text", { x, y: y - 8, "text-anchor": "middle" }, text);
  });

  choice.listeners.push((lightpath) => {
    route.replaceChildren();
    svg.classList.toggle("has-choice", lightpath !== null);
    for (const link of new Set(lightpath?.cells.map(([fibre]) => data.fibres[fibre].link))) {
      add(route, "path", { d: curve(data.links[link]), class: "chosen" });
    }
  });

  addKey("network-key", `linear-gradient(90deg, ${shades})`, `up to ${highest} slots on a fibre`, "90px");
  if (data.links.some((link) => link.is_marked)) {
    addKey("network-key", "repeating-linear-gradient(90deg, #d55e00 0 2px, #fff 2px 6px)", data.mark);
  }
}
