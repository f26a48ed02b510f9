// The controls around a picture. Names reach the page only as `textContent`.

const [MOST_MATCHES, MOST_GROUPS, MOST_NEIGHBOURS] = [10, 30, 500];

class Viewer {
  constructor(root) {
    this.part = (name) => root.querySelector(`.${name}`);
    this.graph = new Graph(JSON.parse(this.part("data").textContent));
    this.picture = new Picture(this.graph);
    this.stage = new Stage(this.part("stage"), this.picture, (node) => this.choose(node));
    for (const control of root.querySelectorAll("[data-key]")) {
      control.addEventListener("click", () => this.stage.act(control.dataset.key));
    }
    this.part("export").addEventListener("click", () => this.save());
    root.addEventListener("keydown", (event) => this.key(event));
    this.offerSearch();
    this.offerSlider();
    this.offerColours();
    this.describe();
  }

  key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const step = event.target === this.part("stage") && { n: 1, p: -1 }[event.key];
    if (event.key === "Escape") {
      const isInPanel = this.part("panel").contains(event.target);
      this.part("search").value = "";
      this.picture.group = null;
      this.listMatches();
      this.listGroups();
      this.choose(null);
      if (isInPanel) this.part("stage").focus();
    } else if (event.key === "/" && event.target !== this.part("search")) {
      event.preventDefault();
      this.part("search").focus();
    } else if (step) {
      const nodes = this.graph.drawn;
      const place = Math.max(nodes.indexOf(this.picture.node), -Math.max(step, 0));
      this.visit(nodes[(place + step + nodes.length) % nodes.length]);
    }
  }

  offerSearch() {
    const search = this.part("search");
    search.addEventListener("input", () => this.listMatches());
    search.addEventListener("keydown", (event) => {
      const best = this.part("matches").querySelector("button");
      if (!best || !["Enter", "ArrowDown"].includes(event.key)) return;
      event.preventDefault();
      if (event.key === "Enter") best.click();
      else best.focus();
    });
  }

  listMatches() {
    const text = this.part("search").value;
    const found = this.graph.find(text);
    const items = found.slice(0, MOST_MATCHES).map((node) => this.link(node));
    if (found.length > MOST_MATCHES) items.push(note(`and ${counted(found.length - MOST_MATCHES)} more`));
    if (text.trim() && found.length === 0) items.push(note("No node has this in its name."));
    refill(this.part("matches"), items);
  }

  offerSlider() {
    const { graph, picture } = this;
    const [slider, count] = [this.part("minimum"), graph.weight.length];
    const strongest = count ? Math.abs(graph.weight[count - 1]) : 1;
    const digits = clamp(2 - Math.floor(Math.log10(strongest)), 2, 20);
    Object.assign(slider, { step: `1e-${digits}`, max: strongest, disabled: count === 0 });
    slider.value = graph.minimum;
    const show = (minimum) => {
      picture.first = graph.firstFrom(minimum);
      const shown = `${counted(count - picture.first)} of ${counted(count)} edges`;
      this.part("level").textContent = `${minimum.toFixed(digits)}: ${shown}`;
    };
    slider.addEventListener("input", () => {
      show(Number(slider.value));
      this.describe();
      this.stage.redraw(true);
    });
    show(graph.minimum);
  }

  offerColours() {
    const [menu, colourings] = [this.part("colours"), this.graph.colourings];
    menu.parentElement.hidden = colourings.length === 0;
    refill(menu, [...colourings.map(({ name }) => element("option", name)), element("option", "none")]);
    menu.addEventListener("change", () => {
      Object.assign(this.picture, { colouring: colourings[menu.selectedIndex], group: null });
      this.listGroups();
      this.describe();
      this.stage.redraw();
    });
    this.listGroups();
  }

  listGroups() {
    const { picture } = this;
    const { titles, key } = picture.colouring || { titles: [] };
    const items = titles.slice(0, MOST_GROUPS).map((title, group) => {
      const [button, swatch] = [element("button"), element("i")];
      swatch.style.background = key[group];
      button.append(swatch, element("bdi", title));
      button.setAttribute("aria-pressed", picture.group === group);
      button.addEventListener("click", () => {
        picture.group = picture.group === group ? null : group;
        this.listGroups();
        this.part("groups").children[group].focus();
        this.choose(null);
      });
      return button;
    });
    if (titles.length > MOST_GROUPS) items.push(note(`and ${counted(titles.length - MOST_GROUPS)} more`));
    refill(this.part("groups"), items);
  }

  // A button that leads to a node.
  link(node, value = "") {
    const [button, swatch] = [element("button"), element("i")];
    swatch.style.background = this.picture.fill(node);
    button.append(swatch, element("bdi", this.graph.names[node]), element("span", value));
    button.addEventListener("click", () => {
      this.part("search").value = "";
      this.listMatches();
      this.visit(node);
      this.part("details").focus({ preventScroll: true });
    });
    return button;
  }

  // Chooses a node and brings it into view, with its neighbours if it is only a dot.
  visit(node) {
    const { graph, picture } = this;
    this.choose(node);
    if (!graph.isDrawn(node)) return;
    const [x, y] = [graph.x[node], graph.y[node]];
    if (!graph.is_labelled) {
      const [wide, high] = graph.canvas;
      const away = (k) => Math.max(Math.abs(graph.x[k] - x) / wide, Math.abs(graph.y[k] - y) / high);
      const farthest = [...picture.focus()].reduce((most, other) => Math.max(most, away(other)), 0);
      const zoom = clamp(0.45 / farthest, 1, 12);
      picture.look(zoom > 1 ? { zoom, x, y } : { zoom, x: 0, y: 0 });
    } else if (!picture.isInView(...picture.place(node))) {
      picture.look({ ...picture.view, x, y });
    }
  }

  choose(node) {
    this.picture.node = node;
    this.describe();
    this.stage.redraw();
  }

  describe() {
    const { graph, picture } = this;
    const node = picture.node;
    this.part("help").hidden = node !== null;
    if (node === null) return refill(this.part("details"), []);
    const facts = element("dl");
    const add = (name, value) => facts.append(element("dt", name), element("dd", value));
    for (const { name, titles, of } of graph.colourings) {
      if (of[node] !== null) add(name, titles[of[node]]);
    }
    add("strength", decimal(graph.strength[node]));
    if (graph.rings) add("predictability", decimal(graph.rings.share[node]));
    const edges = picture.ownEdges();
    const link = (edge) => {
      const weight = graph.weight[edge];
      const button = this.link(graph.other(edge, node), (weight > 0 ? "+" : "−") + decimal(Math.abs(weight)));
      button.className = weight > 0 ? "positive" : "negative";
      return button;
    };
    const [list, all] = [element("div"), graph.edgesAt[node].length];
    list.className = "neighbours list";
    refill(list, edges.slice(0, MOST_NEIGHBOURS).map(link));
    const listed = list.children.length;
    const part = listed < all ? `The strongest ${counted(listed)} of ` : "";
    const heading = all ? `${part}${counted(all)} neighbour${all > 1 ? "s" : ""}` : "It has no edge.";
    return refill(this.part("details"), [element("h3", graph.names[node]), facts, note(heading), list]);
  }

  save() {
    const href = URL.createObjectURL(new Blob([this.picture.svg()], { type: "image/svg+xml" }));
    Object.assign(element("a"), { href, download: "network.svg" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }
}

function element(tag, textContent = "") {
  return Object.assign(document.createElement(tag), { textContent });
}

function note(text) {
  return Object.assign(element("p", text), { className: "note" });
}

function refill(parent, children) {
  parent.textContent = "";
  parent.append(...children);
}

function counted(count) {
  return count.toLocaleString("en");
}

// A size that is not zero never reads as zero.
function decimal(size) {
  return size > 0 && size < 0.0005 ? size.toExponential(0) : size.toFixed(3);
}

document.querySelectorAll(".viewer").forEach((root) => new Viewer(root));
