// The slots of each fibre and lane group. Only the rows in view are drawn.
{
  const { slots, groups, granularity, attached, gap, reserved, bands } = data.spectrum;
  const scroller = byId("spectrum");
  const canvas = scroller.querySelector("canvas");
  const pen = canvas.getContext("2d");
  const [LEFT, TOP, RIGHT] = [170, 20, 14];
  const laneHeight = groups === 1 ? 16 : groups <= 4 ? 9 : 5;
  const fibreHeight = groups * laneHeight + 3;
  const [GUARD, EXISTING, RESERVED] = ["#c9ced6", "#6b7280", "#1c2330"];

  const occupants = data.fibres.map(() => []);
  for (const lightpath of data.lightpaths) {
    for (const [fibre, slot, group] of lightpath.cells) occupants[fibre].push({ lightpath, slot, group });
  }
  const fullestFirst = data.fibres.map((_, fibre) => fibre).sort((a, b) => data.loads[b] - data.loads[a]);
  let order = fullestFirst;

  const stripes = (colour, slope) => {
    const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 });
    const own = Object.assign(tile.getContext("2d"), { fillStyle: slope > 0 ? colour : "#fff" });
    own.fillRect(0, 0, 6, 6);
    own.fillStyle = slope > 0 ? "#fff" : colour;
    for (let step = 0; step < 6; step++) own.fillRect(step, slope > 0 ? 5 - step : step, 1.2, 1.2);
    return pen.createPattern(tile, "repeat");
  };
  const [existingFill, reservedFill] = [stripes(EXISTING, 1), stripes(RESERVED, -1)];
  const colourOf = (format) => data.colours.formats[format % data.colours.formats.length];
  const slotWidth = () => (scroller.clientWidth - LEFT - RIGHT) / slots;

  function box(fill, first, count, y, height) {
    const width = slotWidth() * Math.min(count, slots - first + 1);
    pen.fillStyle = fill;
    if (width > 0) pen.fillRect(LEFT + (first - 1) * slotWidth(), y, width - (width > 3 ? 0.7 : 0), height);
  }

  function drawFibre(fibre, y) {
    const { label, link } = data.fibres[fibre];
    const isMarked = data.links[link].is_marked;
    const text = (isMarked ? "▲ " : "") + (label.length > 28 ? `${label.slice(0, 27)}…` : label);
    Object.assign(pen, { fillStyle: isMarked ? "#a84a00" : "#1c2330", textAlign: "right" });
    pen.fillText(text, LEFT - 6, y + fibreHeight / 2 + 2, LEFT - 10);
    for (let group = 0; group < groups; group++) box("#f4f5f7", 1, slots, y + group * laneHeight, laneHeight - 1);
    for (const { lightpath, slot, group } of occupants[fibre]) {
      const [top, isChosen] = [y + group * laneHeight, lightpath === choice.lightpath];
      const fill = isChosen ? "#000" : lightpath.existing ? existingFill : colourOf(lightpath.format);
      pen.globalAlpha = choice.lightpath && !isChosen ? 0.3 : 1;
      box(GUARD, slot + lightpath.width - attached, attached + gap, top + laneHeight / 4, laneHeight / 2);
      box(fill, slot, lightpath.width - attached, top, laneHeight - 1);
    }
    pen.globalAlpha = 1;
    for (const slot of reserved) box(reservedFill, slot, 1, y, fibreHeight - 4);
  }

  function drawAxis() {
    pen.clearRect(0, 0, scroller.clientWidth, TOP);
    Object.assign(pen, { fillStyle: "#5b6472", textAlign: "right" });
    pen.fillText(groups > 1 ? `${groups} lane groups each · slot` : "slot", LEFT - 10, 13);
    pen.textAlign = "center";
    const step = Math.max(1, roundStep(slots, 10));
    const named = new Map(bands.map((band) => [band.first, `${band.name}: ${band.first}`]));
    const isFree = (slot) => bands.every((band) => Math.abs(band.first - slot) * slotWidth() > 34);
    for (let slot = 1; slot <= slots; slot++) {
      const label = named.get(slot) ?? ((slot === 1 || slot % step === 0) && isFree(slot) ? slot : "");
      if (label) pen.fillText(label, LEFT + (slot - 0.5) * slotWidth(), 13);
    }
  }

  function draw() {
    const [width, height, ratio] = [scroller.clientWidth, scroller.clientHeight, devicePixelRatio];
    Object.assign(canvas, { width: width * ratio, height: height * ratio });
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    pen.scale(ratio, ratio);
    pen.font = "11px system-ui, sans-serif";
    const first = Math.floor(scroller.scrollTop / fibreHeight);
    order.slice(first, first + height / fibreHeight + 2).forEach((fibre, row) => {
      drawFibre(fibre, TOP + (first + row) * fibreHeight - scroller.scrollTop);
    });
    drawAxis();
  }

  function under({ offsetX, offsetY }) {
    const y = offsetY - TOP + scroller.scrollTop;
    const [fibre, group] = [order[Math.floor(y / fibreHeight)], Math.floor((y % fibreHeight) / laneHeight)];
    const slot = 1 + Math.floor((offsetX - LEFT) / slotWidth());
    const covers = (each) => each.group === group && each.slot <= slot && slot < each.slot + each.lightpath.width;
    return { fibre, group, slot, lightpath: occupants[fibre]?.find(covers)?.lightpath ?? null };
  }

  canvas.addEventListener("click", (event) => choose(under(event).lightpath));
  canvas.addEventListener("mousemove", (event) => {
    const { fibre, group, slot, lightpath } = under(event);
    const lane = groups > 1 && `lane ${group * granularity + 1}`;
    const parts = [data.fibres[fibre]?.label, lane, slot > 0 && `slot ${slot}`, lightpath?.name];
    canvas.title = parts.filter(Boolean).join(", ");
  });
  choice.listeners.push((lightpath) => {
    order = [...new Set([...(lightpath?.cells.map(([fibre]) => fibre) ?? []), ...fullestFirst])];
    scroller.scrollTop = 0;
    draw();
  });
  scroller.addEventListener("scroll", draw);
  addEventListener("resize", draw);
  byId("spectrum-length").style.height = `${Math.max(TOP + order.length * fibreHeight, scroller.clientHeight)}px`;
  draw();

  const hatched = (angle, ground, line) => `repeating-linear-gradient(${angle}deg, ${ground} 0 3px, ${line} 3px 4px)`;
  data.formats.forEach((name, format) => {
    const isShown = data.lightpaths.some((each) => each.format === format && !each.existing);
    if (isShown) addKey("spectrum-key", colourOf(format), name || "lightpath");
  });
  if (attached + gap) addKey("spectrum-key", `linear-gradient(#fff 25%, ${GUARD} 0 75%, #fff 0)`, "guard band");
  if (data.lightpaths.some((each) => each.existing)) addKey("spectrum-key", hatched(135, EXISTING, "#fff"), "existing");
  if (reserved.length) addKey("spectrum-key", hatched(45, "#fff", RESERVED), bands.length > 1 ? "reserved, or between bands" : "reserved");
}
