// What is drawn where, for a view of a graph. It knows neither the screen nor the controls.

const [POSITIVE, NEGATIVE] = ["#0072B2", "#D55E00"];
const ZOOMS = [0.5, 200];
// What is out of focus keeps this much of its opacity.
const [DIM_LINE, DIM_NODE] = [0.15, 0.25];
// In pixels, the type size of the labels of dots.
const HUB_TYPE = 12;

class Picture {
  constructor(graph) {
    this.graph = graph;
    this.colouring = graph.colourings[0];
    this.first = graph.firstFrom(graph.minimum);
    this.node = this.group = null;
    this.view = { zoom: 1, x: 0, y: 0 };
    this.resize(...graph.canvas);
  }

  resize(width, height) {
    Object.assign(this, { width, height });
    this.fit = Math.min(width / this.graph.canvas[0], height / this.graph.canvas[1]);
    this.look(this.view);
  }

  // Marks grow more slowly than distances, so that zooming in parts them.
  look({ zoom, x, y }) {
    const within = (value, k) => clamp(value, -this.graph.canvas[k] / 2, this.graph.canvas[k] / 2);
    this.view = { zoom: clamp(zoom, ...ZOOMS), x: within(x, 0), y: within(y, 1) };
    this.scale = this.fit * this.view.zoom;
    const most = this.graph.is_labelled ? 2 : 5;
    this.grow = Math.min(this.scale, this.fit * Math.min(Math.sqrt(this.view.zoom), most));
  }

  // By pixels.
  pan(across, down) {
    const { zoom, x, y } = this.view;
    this.look({ zoom, x: x - across / this.scale, y: y - down / this.scale });
  }

  // The given pixel stays where it is.
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const before = this.scale;
    this.look({ ...this.view, zoom: this.view.zoom * factor });
    const shift = 1 - this.scale / before;
    this.pan((x - this.width / 2) * shift, (y - this.height / 2) * shift);
  }

  across(x) {
    return (x - this.view.x) * this.scale + this.width / 2;
  }

  down(y) {
    return (y - this.view.y) * this.scale + this.height / 2;
  }

  place(node) {
    return [this.across(this.graph.x[node]), this.down(this.graph.y[node])];
  }

  isInView(x, y, margin = 0) {
    return x > -margin && y > -margin && x < this.width + margin && y < this.height + margin;
  }

  // Half the width and the height of a node's circle or box.
  reach(node) {
    const { diameter, boxes } = this.graph;
    if (!boxes) return [(this.grow * diameter[node]) / 2, (this.grow * diameter[node]) / 2];
    return [(this.grow * boxes.width[node]) / 2, (this.grow * boxes.height) / 2];
  }

  nodeAt(x, y) {
    let [found, least] = [null, Infinity];
    for (const node of this.graph.drawn) {
      const [[across, down], [wide, high]] = [this.place(node), this.reach(node)];
      const [dx, dy] = [Math.abs(across - x), Math.abs(down - y)];
      const isNear = dx < wide + 5 && dy < high + 5;
      if (isNear && Math.hypot(dx, dy) < least) [found, least] = [node, Math.hypot(dx, dy)];
    }
    return found;
  }

  // The chosen node's edges that are not hidden, from the strongest down.
  ownEdges() {
    if (this.node === null) return [];
    return this.graph.edgesAt[this.node].filter((edge) => edge >= this.first);
  }

  // The nodes that stand out, in the order in which they get labels; null if all do.
  focus() {
    const { graph, node, group } = this;
    if (node !== null && graph.isDrawn(node)) {
      return new Set([node, ...this.ownEdges().map((edge) => graph.other(edge, node))]);
    }
    if (group === null) return null;
    return new Set(graph.drawn.filter((member) => this.colouring.of[member] === group));
  }

  // An edge's way in pixels, or null if it is out of view.
  way(edge) {
    const { x, y, from, to, bends } = this.graph;
    const bend = bends.get(edge);
    if (bend) return [].concat(...bend.x.map((at, k) => [this.across(at), this.down(bend.y[k])]));
    const [x0, y0] = [this.across(x[from[edge]]), this.down(y[from[edge]])];
    const [x1, y1] = [this.across(x[to[edge]]), this.down(y[to[edge]])];
    const isBeside = Math.max(x0, x1) < 0 || Math.min(x0, x1) > this.width;
    const isBeyond = Math.max(y0, y1) < 0 || Math.min(y0, y1) > this.height;
    return isBeside || isBeyond ? null : [x0, y0, x1, y1];
  }

  lineWidth(edge) {
    return this.graph.line_width[edge] * Math.min(this.grow, 1.5 * this.fit);
  }

  // The start of the longest run of edges before `end` that takes about so many pixels to draw.
  runBefore(end, pixels) {
    let start = end;
    while (start > this.first && pixels > 0) {
      const way = this.way(--start);
      const length = way ? Math.hypot(way[2] - way[0], way[3] - way[1]) : 0;
      const effort = this.lineWidth(start) > 1 ? 4 : 1;
      pixels -= way ? effort * (60 + Math.min(length, this.width)) : 3;
    }
    return start;
  }

  line(pen, edge, opacity, least = 0) {
    const [way, colour] = [this.way(edge), this.graph.weight[edge] > 0 ? POSITIVE : NEGATIVE];
    if (way) pen.line(way, colour, Math.max(least, this.lineWidth(edge)), opacity);
  }

  lines(pen, start, end, dimming = 1, butAt = null) {
    const { from, to, opacity } = this.graph;
    for (let edge = start; edge < end; edge++) {
      if (from[edge] !== butAt && to[edge] !== butAt) this.line(pen, edge, dimming * opacity[edge]);
    }
  }

  dimming(focus) {
    return !focus ? 1 : this.node === null ? 3 * DIM_LINE : DIM_LINE;
  }

  // Everything but the edges before `start`.
  draw(pen, start) {
    const [graph, focus] = [this.graph, this.focus()];
    this.lines(pen, start, graph.weight.length, this.dimming(focus), this.node);
    const marks = (isWanted, opacity) => {
      for (let k = graph.drawn.length - 1; k >= 0; k--) {
        if (isWanted(graph.drawn[k])) this.mark(pen, graph.drawn[k], opacity);
      }
    };
    if (focus) marks((node) => !focus.has(node), DIM_NODE);
    for (const edge of this.ownEdges().reverse()) {
      this.line(pen, edge, Math.max(0.55, graph.opacity[edge]), 1);
    }
    marks((node) => !focus || focus.has(node), 1);
    if (!graph.is_labelled) this.hubLabels(pen, focus || graph.drawn);
  }

  fill(node) {
    const group = this.colouring ? this.colouring.of[node] : null;
    if (group !== null) return this.colouring.key[group];
    if (this.graph.is_labelled) return "#FFFFFF";
    return this.colouring || this.graph.strength[node] === 0 ? "#BBBBBB" : "#444444";
  }

  mark(pen, node, opacity) {
    const { graph, grow } = this;
    const [[x, y], [wide, high]] = [this.place(node), this.reach(node)];
    if (!this.isInView(x, y, wide + high + 20)) return;
    const isChosen = node === this.node;
    const width = grow * graph.outline.width;
    let outline = graph.is_labelled || wide > 3 ? { colour: graph.outline.colour, width } : null;
    if (isChosen) outline = { colour: INK, width: 2.5 };
    const middle = x + (graph.boxes ? grow * graph.boxes.shift : 0);
    if (graph.boxes) pen.box(middle, y, 2 * wide, 2 * high, this.fill(node), outline, opacity);
    else pen.disc(x, y, Math.max(wide, isChosen ? 5 : 0.8), this.fill(node), outline, opacity);
    if (graph.rings && wide > 2) {
      const { shift, diameter, share, colours } = graph.rings;
      const ring = [x + grow * shift[node], y, (grow * diameter[node]) / 2];
      pen.arc(...ring, 1, colours[0], grow * graph.rings.width[node], opacity);
      pen.arc(...ring, share[node], colours[1], grow * graph.rings.width[node], opacity);
    }
    if (graph.is_labelled) pen.text(graph.names[node], middle, y, grow * graph.type_size, opacity);
  }

  // Labels for the first of these nodes that are in view, passing over those that would crowd.
  hubLabels(pen, nodes) {
    const most = this.node === null ? clamp(20 * this.view.zoom, 20, 120) : 60;
    const taken = [];
    let tries = 8 * most;
    for (const node of nodes) {
      const [at, top] = this.place(node);
      if (!this.isInView(at, top)) continue;
      const half = 0.5 * HUB_TYPE * this.graph.label_width[node] + 3;
      const x = clamp(at, half, this.width - half);
      const y = Math.max(top - Math.max(this.reach(node)[1], 3) - 0.7 * HUB_TYPE, 0.6 * HUB_TYPE);
      const crowds = (other) =>
        Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 1.4 * HUB_TYPE;
      if (!taken.some(crowds)) {
        taken.push({ x, y, half });
        pen.text(this.graph.names[node], x, y, HUB_TYPE, 1, true);
      }
      if (taken.length >= most || --tries <= 0) break;
    }
  }

  // The view as a file, with the key to its colours beside it.
  svg() {
    const pen = new SvgPen();
    this.draw(pen, this.first);
    pen.crop(this.width, this.height);
    const titles = this.colouring ? this.colouring.titles.slice(0, this.height / 20 - 1) : [];
    titles.forEach((title, group) => {
      const y = 20 * (group + 1);
      pen.disc(this.width + 16, y, 6, this.colouring.key[group], null, 1);
      pen.text(title, this.width + 28, y, 13, 1, false, "start");
    });
    const room = Math.max(0, ...titles.map((title) => 40 + 9 * title.length));
    return pen.file(this.width + room, this.height);
  }
}

function clamp(value, low, high) {
  return Math.max(low, Math.min(high, value));
}
