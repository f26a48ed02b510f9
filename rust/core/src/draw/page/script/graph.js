// A network as viewer.rs writes it, with what the picture and the controls look up in it.
// Edges come by rising strength, and places are in points on a canvas whose middle is 0.

class Graph {
  constructor(data) {
    Object.assign(this, data);
    this.count = this.names.length;
    this.edgesAt = this.names.map(() => []);
    this.strength = new Float64Array(this.count);
    for (let edge = this.weight.length - 1; edge >= 0; edge--) {
      for (const node of [this.from[edge], this.to[edge]]) {
        this.edgesAt[node].push(edge);
        this.strength[node] += Math.abs(this.weight[edge]);
      }
    }
    const nodes = this.names.map((_, node) => node);
    this.ranked = nodes.sort((a, b) => this.strength[b] - this.strength[a]);
    this.drawn = this.ranked.filter((node) => this.isDrawn(node));
    this.bends = new Map(this.detours.map((detour) => [detour.edge, detour]));
    this.folded = this.names.map(folded);
  }

  isDrawn(node) {
    return this.diameter[node] !== null;
  }

  other(edge, node) {
    return this.from[edge] === node ? this.to[edge] : this.from[edge];
  }

  // The first edge that is at least so strong.
  firstFrom(minimum) {
    let [low, high] = [0, this.weight.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (Math.abs(this.weight[middle]) < minimum) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  // Whole names come first, then those that begin with the text, then those that contain it.
  find(text) {
    const [wanted, found] = [folded(text.trim()), [[], [], [], []]];
    for (const node of wanted ? this.ranked : []) {
      const place = this.folded[node].indexOf(wanted);
      if (this.names[node] === text) found[0].push(node);
      else if (this.folded[node] === wanted) found[1].push(node);
      else if (place >= 0) found[place === 0 ? 2 : 3].push(node);
    }
    return [].concat(...found);
  }
}

// Without case and accents.
function folded(text) {
  return text.normalize("NFD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
}
