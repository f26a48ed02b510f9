// Two pens with the same strokes, so that an exported picture is the one on the screen.

const FONT = "Helvetica, Arial, sans-serif";
const INK = "#222222";

class CanvasPen {
  constructor(canvas) {
    this.canvas = canvas;
    this.context = canvas.getContext("2d");
  }

  clear(width, height) {
    const ratio = window.devicePixelRatio || 1;
    const [across, down] = [Math.round(width * ratio), Math.round(height * ratio)];
    if (this.canvas.width !== across || this.canvas.height !== down) {
      Object.assign(this.canvas, { width: across, height: down });
    }
    this.context.setTransform(ratio, 0, 0, ratio, 0, 0);
    this.context.clearRect(0, 0, width + 1, height + 1);
    Object.assign(this.context, { textBaseline: "middle", lineJoin: "round" });
    this.set = {};
  }

  // Parsing a colour or a font anew for each mark would cost more than drawing it.
  use(property, value) {
    if (this.set[property] !== value) this.context[property] = this.set[property] = value;
  }

  stroke(colour, width) {
    this.use("strokeStyle", colour);
    this.use("lineWidth", width);
    this.context.stroke();
  }

  begin(opacity) {
    this.use("globalAlpha", opacity);
    this.context.beginPath();
  }

  finish(fill, outline) {
    this.use("fillStyle", fill);
    this.context.fill();
    if (outline) this.stroke(outline.colour, outline.width);
  }

  line(points, colour, width, opacity) {
    this.begin(opacity);
    for (let k = 0; k < points.length; k += 2) this.context.lineTo(points[k], points[k + 1]);
    this.stroke(colour, width);
  }

  disc(x, y, radius, fill, outline, opacity) {
    if (radius < 1.6) {
      // So small a square passes for a disc, and is far quicker.
      this.use("globalAlpha", opacity);
      this.use("fillStyle", fill);
      this.context.fillRect(x - 0.89 * radius, y - 0.89 * radius, 1.78 * radius, 1.78 * radius);
      return;
    }
    this.begin(opacity);
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
    this.finish(fill, outline);
  }

  box(x, y, width, height, fill, outline, opacity) {
    this.begin(opacity);
    this.context.rect(x - width / 2, y - height / 2, width, height);
    this.finish(fill, outline);
  }

  // Clockwise from the top.
  arc(x, y, radius, share, colour, width, opacity) {
    this.begin(opacity);
    this.context.arc(x, y, radius, -Math.PI / 2, (2 * share - 0.5) * Math.PI);
    this.stroke(colour, width);
  }

  text(text, x, y, size, opacity, hasHalo) {
    this.use("globalAlpha", opacity);
    this.use("font", `${size}px ${FONT}`);
    this.use("textAlign", "center");
    if (hasHalo) {
      this.use("strokeStyle", "#FFFFFF");
      this.use("lineWidth", 3.5);
      this.context.strokeText(text, x, y);
    }
    this.use("fillStyle", INK);
    this.context.fillText(text, x, y);
  }
}

class SvgPen {
  constructor() {
    this.parts = [];
  }

  add(tag, attributes, content = "") {
    const pair = ([name, value]) =>
      ` ${name}="${typeof value === "number" ? Number(value.toFixed(3)) : value}"`;
    this.parts.push(`<${tag}${Object.entries(attributes).map(pair).join("")}>${content}</${tag}>`);
  }

  line(points, stroke, width, opacity) {
    const d = `M${points.map((x) => x.toFixed(2)).join(" ")}`;
    this.add("path", { d, fill: "none", stroke, "stroke-width": width, opacity });
  }

  shape(tag, place, fill, outline, opacity) {
    const edge = outline ? { stroke: outline.colour, "stroke-width": outline.width } : {};
    this.add(tag, { ...place, fill, ...edge, opacity });
  }

  disc(cx, cy, r, ...look) {
    this.shape("circle", { cx, cy, r }, ...look);
  }

  box(x, y, width, height, ...look) {
    this.shape("rect", { x: x - width / 2, y: y - height / 2, width, height }, ...look);
  }

  arc(x, y, radius, share, stroke, width, opacity) {
    const at = (turn) => [Math.sin(2 * Math.PI * turn), -Math.cos(2 * Math.PI * turn)];
    const point = (turn) => at(turn).map((unit, k) => ([x, y][k] + radius * unit).toFixed(2));
    const half = (turn) => `A${radius.toFixed(2)} ${radius.toFixed(2)} 0 0 1 ${point(turn)}`;
    const d = `M${point(0)}${half(share / 2)}${half(share)}`;
    this.add("path", { d, fill: "none", stroke, "stroke-width": width, opacity });
  }

  text(text, x, y, size, opacity, hasHalo, anchor = "middle") {
    const place = { x, y: y + 0.35 * size, "font-size": size, "text-anchor": anchor, opacity };
    const halo = { stroke: "#FFFFFF", "stroke-width": 3.5, "stroke-linejoin": "round" };
    if (hasHalo) this.add("text", { ...place, ...halo }, asXml(text));
    this.add("text", { ...place, fill: INK }, asXml(text));
  }

  // What has been drawn so far ends at this size.
  crop(width, height) {
    const inner = this.parts.join("\n");
    this.parts = [];
    this.add("svg", { width, height }, inner);
  }

  file(width, height) {
    const size = `width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"`;
    const start = `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="${FONT}">`;
    return `${start}\n${this.parts.join("\n")}\n</svg>\n`;
  }
}

// XML has no way to write most control characters.
function asXml(text) {
  const legal = text.replace(/[^\t\n\r -\ufffd]/g, "\ufffd");
  return legal.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}
