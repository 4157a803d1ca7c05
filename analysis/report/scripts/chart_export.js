// Saving a chart as a picture that stands alone: with its title, its note, what was chosen for it, and its key.
import { byId, colour, el, setAttributes, svg } from "./dom.js";
import { textWidth, wrapped } from "./labels.js";

const EXPORT_LEAST_PX = 720;
const EXPORT_EDGE_PX = 16;
const EXPORT_SHARPNESS = 2;

// `frame` is the chart's figure on the page, which is saved as the reader sees it. `format` is "png" or "svg".
export async function saveChart(frame, plot, format) {
  const picture = await chartPicture(frame, plot);
  const drawing = new Blob([new XMLSerializer().serializeToString(picture)], { type: "image/svg+xml" });
  const href = URL.createObjectURL(format === "svg" ? drawing : await pngOfDrawing(drawing));
  const title = `${byId("name").textContent.slice(0, 60)} ${frame.querySelector("h2").textContent.slice(0, 60)}`;
  const name = title.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu).join("-");
  el("a", { href, download: `${name}.${format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

async function chartPicture(frame, plot) {
  const [width, plotHeight] = [Math.max(plot.clientWidth, EXPORT_LEAST_PX), plot.clientHeight];
  const sheet = new ExportSheet(width);
  sheet.write(frame.querySelector("h2").textContent, 16, 700, "ink");
  const lists = [...frame.querySelectorAll("select"), ...document.querySelectorAll("#charts > .controls select")];
  const chosen = lists.map((list) => `${list.labels[0]?.firstChild.textContent.trim() ?? ""} ${list.selectedOptions[0]?.textContent ?? ""}`);
  sheet.write([byId("name").textContent, ...chosen].join(" · "), 12, 400, "ink");
  sheet.write(frame.querySelector(".note")?.textContent ?? "", 12, 400, "muted");
  sheet.writeKey(frame.querySelectorAll(".key [aria-pressed=true]"));
  const address = await Plotly.toImage(plot, { format: "svg", width, height: plotHeight });
  const drawn = new DOMParser().parseFromString(decodeURIComponent(address.slice(address.indexOf(",") + 1)), "image/svg+xml");
  const height = Math.ceil(sheet.y + plotHeight + EXPORT_EDGE_PX / 2);
  const whole = { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": getComputedStyle(document.body).fontFamily };
  const chart = svg("g", { transform: `translate(0 ${sheet.y})` }, drawn.documentElement);
  return svg("svg", whole, svg("rect", { width, height, fill: "white" }), sheet.parts, chart);
}

// The lines above the plot, written from the top down to `y`.
class ExportSheet {
  constructor(width) {
    Object.assign(this, { room: width - 2 * EXPORT_EDGE_PX, y: EXPORT_EDGE_PX / 2, parts: [] });
  }

  write(text, size, weight, ink) {
    for (const line of wrapped(text, this.room, (part) => textWidth(part, size, weight))) {
      this.y += 1.45 * size;
      this.put(line, 0, { "font-size": size, "font-weight": weight, fill: colour(ink) });
    }
  }

  writeKey(entries) {
    let x = Infinity;
    this.y += 4;
    for (const { firstChild, textContent } of entries) {
      const width = 23 + textWidth(textContent, 12);
      if (x + width > this.room) [x, this.y] = [0, this.y + 18];
      const swatch = firstChild.cloneNode(true);
      setAttributes(swatch, { x: EXPORT_EDGE_PX + x, y: this.y - 10, width: 18, height: 12 });
      this.parts.push(swatch);
      this.put(textContent, x + 23, { "font-size": 12, fill: colour("muted") });
      x += width + 14;
    }
    this.y += 8;
  }

  // XML has no way to write a control character.
  put(text, x, look) {
    this.parts.push(svg("text", { x: EXPORT_EDGE_PX + x, y: this.y, ...look }, text.replace(/\p{Cc}/gu, " ").trim()));
  }
}

async function pngOfDrawing(drawing) {
  const image = el("img", { src: URL.createObjectURL(drawing) });
  await image.decode();
  const canvas = el("canvas", { width: EXPORT_SHARPNESS * image.width, height: EXPORT_SHARPNESS * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  return new Promise((resolve) => canvas.toBlob(resolve));
}
