// The network to explore. report/explorer.py writes the data. Text from it enters the page only as text, never as HTML.
"use strict";
(() => {
  const data = JSON.parse(document.getElementById("network-data").textContent);
  const { nodes, frames, faintest, allNamed, firstNames } = data;
  const ties = data.ties.map(([tail, head, arrow, carried]) => ({ tail: nodes[tail], head: nodes[head], arrow, carried }));
  nodes.forEach((node, index) => { node.index = index; });

  const MARGIN = 22; // pixels around the nodes
  const MOST_ZOOM = 40;
  const NAME_HEIGHT = 15;
  const PLAYING_TIME = 6000; // milliseconds for all frames, unless there are few
  const LONGEST_FRAME = 700;

  const root = d3.select("#explorer");
  root.node().hidden = false;
  document.body.classList.add("exploring");
  const svg = root.select("svg");
  const tip = root.select(".tip");
  const slider = d3.select("#explorer-time");
  const colouring = d3.select("#explorer-colour");
  const state = { view: d3.zoomIdentity, found: new Set(), pointed: null, width: 0, height: 0, radius: 0, timer: null };

  const percent = (chance) => (chance > 0 && chance < 0.001 ? "under 0.1%" : d3.format(chance < 0.1 ? ".1~%" : ".0%")(chance));
  const isStar = (node) => node.role === "seed" || node.role === "source";
  const isChosen = (node) => isStar(node) || node.role === "blocked";
  const radiusOf = (node) => state.radius * (isStar(node) ? 1.6 : 1) + (node.role ? 1 : 0);

  function shape(role, radius) {
    const types = { seed: d3.symbolStar, source: d3.symbolStar, blocked: d3.symbolCross, "": d3.symbolCircle };
    return d3.symbol().type(types[role] || d3.symbolSquare).size(Math.PI * radius ** 2 * (role ? 0.75 : 1))();
  }

  const lines = svg.select(".ties").selectAll("line").data(ties).enter().append("line")
    .attr("stroke-width", (tie) => 0.5 + 2.5 * Math.sqrt(tie.carried))
    .attr("marker-end", (tie) => (tie.arrow ? "url(#arrow)" : null));
  const marks = svg.select(".nodes").selectAll("path").data(nodes.slice().reverse()).enter().append("path").attr("class", "node");
  const names = svg.select(".names").selectAll("text").data(nodes).enter().append("text")
    .classed("marked", isChosen)
    .text((node) => node.short);
  names.each(function measure(node) { node.nameWidth = this.getComputedTextLength(); });

  // Where things are

  function unzoomed(node) {
    const [x, y] = node.place;
    return [MARGIN + x * (state.width - 2 * MARGIN), MARGIN + (1 - y) * (state.height - 2 * MARGIN)];
  }

  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const boxAround = (x, y, width, height) => (
    { x, y, left: x - width / 2, right: x + width / 2, top: y - height / 2, bottom: y + height / 2 });
  const onScreen = (box) => box.left >= 0 && box.right <= state.width && box.top >= 0 && box.bottom <= state.height;

  // Names get room in order of importance, on a side of their node where they cover no other name and no seed, and
  // if possible no node at all.
  function placeNames() {
    const dots = nodes.map((node) => boxAround(node.x, node.y, 2 * state.radius, 2 * state.radius));
    const taken = dots.filter((_, index) => isChosen(nodes[index]));
    const found = nodes.filter((node) => state.found.has(node));
    let room = nodes.length <= allNamed ? nodes.length : found.length + firstNames * state.view.k;
    nodes.forEach((node) => { node.nameBox = null; });
    for (const node of new Set([...found, ...nodes])) {
      if (room <= 0) break;
      const across = radiusOf(node) + 3 + node.nameWidth / 2;
      const down = radiusOf(node) + 1 + NAME_HEIGHT / 2;
      const free = [[0, -down], [across, 0], [-across, 0], [0, down]]
        .map(([x, y]) => boxAround(node.x + x, node.y + y, node.nameWidth + 4, NAME_HEIGHT))
        .filter((box) => onScreen(box) && !taken.some((other) => overlap(box, other)));
      node.nameBox = free.find((box) => !dots.some((dot) => overlap(box, dot))) || free[0];
      if (node.nameBox) {
        taken.push(node.nameBox);
        room -= 1;
      }
    }
    names.attr("display", (node) => (node.nameBox ? null : "none"))
      .filter((node) => node.nameBox).attr("x", (node) => node.nameBox.x).attr("y", (node) => node.nameBox.y);
  }

  // Zooming spreads the nodes out, and hardly enlarges them.
  function place() {
    const usual = Math.min(9, Math.max(3, 0.13 * Math.sqrt((state.width * state.height) / nodes.length)));
    state.radius = Math.min(10, usual * state.view.k ** 0.4);
    nodes.forEach((node) => { [node.x, node.y] = state.view.apply(unzoomed(node)); });
    marks.attr("d", (node) => shape(node.role, radiusOf(node)))
      .attr("transform", (node) => `translate(${node.x},${node.y}) rotate(${node.role === "blocked" ? 45 : 0})`);
    lines.each(function stretch({ tail, head, arrow }) {
      const length = Math.hypot(head.x - tail.x, head.y - tail.y) || 1;
      const share = arrow ? Math.max(0, 1 - radiusOf(head) / length) : 1;
      d3.select(this).attr("x1", tail.x).attr("y1", tail.y)
        .attr("x2", tail.x + share * (head.x - tail.x)).attr("y2", tail.y + share * (head.y - tail.y));
    });
    svg.select("marker").attr("markerWidth", 2 + state.radius).attr("markerHeight", 2 + state.radius);
    placeNames();
  }

  // Until it is zoomed, one finger scrolls the page as it does anywhere else.
  const zoom = d3.zoom().scaleExtent([1, MOST_ZOOM])
    .filter(() => (d3.event.touches ? d3.event.touches.length > 1 || state.view.k > 1 : !d3.event.button))
    .on("zoom", () => {
      state.view = d3.event.transform;
      svg.style("touch-action", state.view.k > 1 ? "none" : "pan-y");
      place();
      point(null);
    });

  function fit() {
    const { width, height } = svg.node().getBoundingClientRect();
    if (!width || (width === state.width && height === state.height)) return;
    Object.assign(state, { width, height });
    const whole = [[0, 0], [width, height]];
    svg.call(zoom.extent(whole).translateExtent(whole).transform, d3.zoomIdentity);
  }

  // Colours and time

  const chanceColour = d3.scaleLinear().domain([0, 0.5, 1]).range(data.chanceColours).clamp(true);
  const byGroup = () => colouring.property("value") === "group";
  const chosenChances = () => data.chances[byGroup() ? 0 : Number(colouring.property("value").split("-")[1] || 0)];
  const playable = () => frames.length > 0 && chosenChances() === data.chances[0];
  const frame = () => (playable() ? frames[Number(slider.property("value"))] : null);

  function paint() {
    const values = (frame() || chosenChances()).values.map((chance) => Math.min(1, chance / data.darkest));
    marks.attr("fill", (node) => {
      if (node.role) return data.roleColours[node.role];
      if (!byGroup()) return chanceColour(values[node.index]);
      return d3.interpolateRgb("white", data.groups[node.group].colour)(faintest + (1 - faintest) * values[node.index]);
    });
    lines.attr("stroke-opacity", (tie) => 0.25 + 0.5 * Math.max(values[tie.tail.index], tie.arrow ? 0 : values[tie.head.index]));
    root.selectAll(".time > button, .time > input").property("disabled", !playable());
    const now = frame() ? `${frame().when}: ${frame().reach}` : "";
    root.select(".time output").text(now);
    slider.attr("aria-valuetext", now);
  }

  function explainColours() {
    const legend = root.select(".legend").text("");
    const entry = (role, colour, text) => {
      const item = legend.append("span");
      item.append("svg").attr("viewBox", "-9 -9 18 18").append("path").attr("d", shape(role, 6)).attr("fill", colour)
        .attr("transform", role === "blocked" ? "rotate(45)" : null);
      item.append("span").text(text);
    };
    new Set(nodes.map((node) => node.role).filter(Boolean)).forEach((role) => entry(role, data.roleColours[role], role));
    if (byGroup()) {
      data.groups.forEach((group) => entry("", group.colour, group.name));
    } else {
      const item = legend.append("span");
      item.append("span").text(`${chosenChances().meaning}: 0%`);
      item.append("span").attr("class", "scale").style("background", `linear-gradient(to right, ${data.chanceColours})`);
      item.append("span").text(percent(data.darkest));
    }
  }

  function pause() {
    clearInterval(state.timer);
    state.timer = null;
    d3.select("#explorer-play").text("Play");
  }

  function play() {
    const show = (position) => {
      slider.property("value", position);
      paint();
      if (position === frames.length - 1) pause();
    };
    const position = () => Number(slider.property("value"));
    d3.select("#explorer-play").text("Pause");
    state.timer = setInterval(() => show(position() + 1), Math.min(LONGEST_FRAME, PLAYING_TIME / frames.length));
    show(position() === frames.length - 1 ? 0 : position());
  }

  // Pointing and searching

  function point(node) {
    state.pointed = node;
    tip.node().hidden = !node;
    lines.classed("pointed", (tie) => tie.tail === node || tie.head === node);
    marks.classed("pointed", (other) => other === node);
    if (!node) return;
    const inPlay = !node.role || isChosen(node);
    const rows = (inPlay ? data.chances : []).map(({ meaning, values }) => [meaning, percent(values[node.index])]);
    if (inPlay && frame() && frame() !== frames[frames.length - 1]) rows.push([frame().when, percent(frame().values[node.index])]);
    tip.text("").append("strong").text(node.name);
    for (const [name, text] of [...rows, ...node.figures]) tip.append("div").text(`${name}: ${text}`);
    const { offsetWidth: width, offsetHeight: height } = tip.node();
    const below = node.y + 14 + height <= state.height;
    tip.style("left", `${Math.max(0, Math.min(node.x + 10, state.width - width))}px`)
      .style("top", `${below ? node.y + 14 : Math.max(0, node.y - 14 - height)}px`);
  }

  function pointAtNearest() {
    const [x, y] = d3.mouse(svg.node());
    const distance = (node) => Math.hypot(node.x - x, node.y - y);
    const nearest = nodes.reduce((best, node) => (distance(node) < distance(best) ? node : best));
    const node = distance(nearest) <= radiusOf(nearest) + 10 ? nearest : null;
    if (node !== state.pointed) point(node);
  }

  // Without case and accents.
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

  // Those with exactly this name if there are any, and else those whose name holds it.
  function matching(wanted) {
    const everyone = [
      ...nodes.map((node) => ({ node, texts: [node.name, node.label] })),
      ...data.undrawn.map(([name, chance]) => ({ name, chance, texts: [name] })),
    ];
    const exact = everyone.filter(({ texts }) => texts.some((text) => plain(text) === wanted));
    return exact.length ? exact : everyone.filter(({ texts }) => texts.some((text) => plain(text).includes(wanted)));
  }

  function findings(matches) {
    const searched = nodes.length + data.undrawn.length;
    const among = searched < data.allNodes ? ` among the ${d3.format(",")(searched)} nodes that this page knows` : "";
    const [{ node, name, chance } = {}] = matches;
    if (!matches.length) return `No match${among}.`;
    if (matches.length === 1) return node ? `Found ${node.name}.` : `${name} is not drawn. Its ${data.chances[0].meaning} is ${percent(chance)}.`;
    const drawn = state.found.size < matches.length ? `, of which ${state.found.size} drawn` : "";
    return `${d3.format(",")(matches.length)} matches${drawn}.`;
  }

  function search() {
    const wanted = plain(this.value.trim());
    const matches = wanted ? matching(wanted) : [];
    state.found = new Set(matches.map((match) => match.node).filter(Boolean));
    marks.classed("found", (node) => state.found.has(node));
    svg.classed("searching", state.found.size > 0);
    names.classed("found", (node) => state.found.has(node));
    root.select(".matches").text(wanted ? findings(matches) : "");
    const [only] = state.found.size === 1 ? state.found : [];
    svg.call(zoom.transform, d3.zoomIdentity);
    if (only && nodes.length > allNamed) svg.call(zoom.scaleTo, 3).call(zoom.translateTo, ...unzoomed(only));
    point(only || null);
  }

  const choices = data.chances.map(({ meaning }, place) => [place ? `chance-${place}` : "chance", meaning]);
  if (data.groups.length) choices.unshift(["group", "group"]);
  colouring.selectAll("option").data(choices).enter().append("option").attr("value", ([value]) => value).text(([, text]) => text);
  colouring.on("change", () => { pause(); explainColours(); paint(); });
  root.select(".time").node().hidden = frames.length < 2;
  slider.attr("max", frames.length - 1).property("value", frames.length - 1).on("input", () => { pause(); paint(); });
  d3.select("#explorer-play").on("click", () => (state.timer ? pause() : play()));
  d3.select("#explorer-search").on("input", search);
  d3.select("#explorer-in").on("click", () => svg.call(zoom.scaleBy, 1.6));
  d3.select("#explorer-out").on("click", () => svg.call(zoom.scaleBy, 1 / 1.6));
  svg.call(zoom).on("mousemove click", pointAtNearest).on("mouseleave", () => point(null));
  window.addEventListener("resize", fit);
  fit();
  explainColours();
  paint();
})();
