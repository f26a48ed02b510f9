// A picture on the screen, with the pointer and the keys that move it.
//
// Each frame draws only the nodes and the strongest edges. The other edges lie on a canvas behind,
// which is stretched while the view moves, and filled a few at a time once it rests.

// About the pixels of line that one frame can draw without a graphics card.
const FRAME = 300000;
const FEW_EDGES = 2000;
const REST_MS = 150;
const [KEY_PAN, KEY_ZOOM] = [60, 1.5];

class Stage {
  // `choose` hears of a node that is clicked, or null.
  constructor(area, picture, choose) {
    Object.assign(this, { area, picture, choose, pointers: new Map() });
    [this.back, this.front] = [...area.querySelectorAll("canvas")].map((c) => new CanvasPen(c));
    this.tip = area.querySelector(".tip");
    const on = (event, handle) => area.addEventListener(event, handle.bind(this));
    on("pointerdown", this.press);
    on("pointermove", this.move);
    on("pointerup", this.release);
    on("pointercancel", (event) => this.pointers.delete(event.pointerId));
    on("pointerleave", () => (this.tip.hidden = true));
    on("wheel", this.wheel);
    on("keydown", this.key);
    new ResizeObserver(() => this.resize()).observe(area);
  }

  resize() {
    const { clientWidth, clientHeight } = this.area;
    if (clientWidth === 0 || clientHeight === 0) return;
    this.picture.resize(clientWidth, clientHeight);
    this.redraw(true);
  }

  // `isStale` if the edges behind are wrong wherever they are put.
  redraw(isStale = false) {
    if (isStale) this.behind = null;
    this.area.setAttribute("aria-busy", "true");
    this.tip.hidden = true;
    clearTimeout(this.rest);
    cancelAnimationFrame(this.request);
    this.request = requestAnimationFrame(() => this.paint());
  }

  paint() {
    const { picture, behind } = this;
    const count = picture.graph.weight.length;
    const isFew = count - picture.first <= FEW_EDGES;
    const start = isFew ? picture.first : picture.runBefore(count, FRAME);
    this.front.clear(picture.width, picture.height);
    picture.draw(this.front, start);
    const style = this.back.canvas.style;
    style.opacity = behind && start > picture.first ? picture.dimming(picture.focus()) : 0;
    if (behind) {
      const [x, y] = [picture.across(behind.x), picture.down(behind.y)];
      const shift = `${x - picture.width / 2}px, ${y - picture.height / 2}px`;
      style.transform = `translate(${shift}) scale(${picture.view.zoom / behind.zoom})`;
    }
    if (start === picture.first) this.area.setAttribute("aria-busy", "false");
    else this.rest = setTimeout(() => this.refill(start), REST_MS);
  }

  refill(start) {
    const picture = this.picture;
    if (this.behind !== picture.view) {
      this.back.clear(picture.width, picture.height);
      [this.behind, this.filled] = [picture.view, start];
    }
    const opacity = picture.dimming(picture.focus());
    Object.assign(this.back.canvas.style, { transform: "none", opacity });
    const more = () => {
      const end = this.filled;
      this.filled = picture.runBefore(end, 2 * FRAME);
      picture.lines(this.back, this.filled, end);
      if (this.filled > picture.first) this.request = requestAnimationFrame(more);
      else this.area.setAttribute("aria-busy", "false");
    };
    more();
  }

  pixel(event) {
    const { left, top } = this.area.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  press(event) {
    if (event.button !== 0) return;
    this.area.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, this.pixel(event));
    this.travel = this.pointers.size > 1 ? Infinity : 0;
  }

  move(event) {
    const [now, before] = [this.pixel(event), this.pointers.get(event.pointerId)];
    if (!before) return this.point(now);
    this.pointers.set(event.pointerId, now);
    const [across, down] = [now[0] - before[0], now[1] - before[1]];
    const finger = [...this.pointers.values()].find((other) => other !== now);
    if (finger) {
      const apart = (at) => Math.max(1, Math.hypot(at[0] - finger[0], at[1] - finger[1]));
      this.picture.zoom(apart(now) / apart(before), ...finger);
    } else {
      this.picture.pan(across, down);
    }
    this.travel += Math.hypot(across, down);
    return this.redraw();
  }

  point([x, y]) {
    const node = this.picture.nodeAt(x, y);
    this.area.style.cursor = node === null ? "" : "pointer";
    this.tip.hidden = node === null;
    if (node === null) return;
    this.tip.textContent = this.picture.graph.names[node];
    const left = Math.max(0, Math.min(x + 12, this.picture.width - this.tip.offsetWidth));
    Object.assign(this.tip.style, { left: `${left}px`, top: `${Math.max(0, y - 30)}px` });
  }

  release(event) {
    if (this.pointers.delete(event.pointerId) && this.travel < 5) {
      this.choose(this.picture.nodeAt(...this.pixel(event)));
    }
  }

  // In a longer page the wheel scrolls, until the picture has been clicked.
  wheel(event) {
    const isAlone = window === window.top && document.body.classList.contains("alone");
    if (!(isAlone || event.ctrlKey || document.activeElement === this.area)) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === 0 ? 1 : 30);
    const rate = event.ctrlKey ? 0.01 : 0.003;
    this.picture.zoom(Math.exp(clamp(-rate * pixels, -0.5, 0.5)), ...this.pixel(event));
    this.redraw();
  }

  key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (this.act(event.key)) event.preventDefault();
  }

  // Does what a key stands for, if anything.
  act(key) {
    const picture = this.picture;
    const action = new Map([
      ["ArrowLeft", () => picture.pan(KEY_PAN, 0)],
      ["ArrowRight", () => picture.pan(-KEY_PAN, 0)],
      ["ArrowUp", () => picture.pan(0, KEY_PAN)],
      ["ArrowDown", () => picture.pan(0, -KEY_PAN)],
      ["+", () => picture.zoom(KEY_ZOOM)],
      ["=", () => picture.zoom(KEY_ZOOM)],
      ["-", () => picture.zoom(1 / KEY_ZOOM)],
      ["0", () => picture.look({ zoom: 1, x: 0, y: 0 })],
    ]).get(key);
    if (!action) return false;
    action();
    this.redraw();
    return true;
  }
}
