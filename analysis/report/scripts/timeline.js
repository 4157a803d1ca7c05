import { Chart, labelledRows } from "./chart.js";
import { colour, el } from "./dom.js";
import { clamp } from "./numbers.js";

// Rows of coloured spans. A row is `{name, spans}`, and a span `{kind, start, end}`; `kinds` maps each kind, which
// names its colour, to its label. A kind with `half` -1 or 1 fills only the upper or the lower half of a row.
// Each kind is one broken line, which stays quick with tens of thousands of spans.
export function addTimeline({ clock, rows: allRows, rowsLabel, kinds, explain, onPick, ...frame }) {
  const chart = new Chart({ ...frame, clock, wide: true, describe });
  const shownRows = chart.paged(allRows, rowsLabel);

  function describe() {
    const shown = shownRows();
    const rowPx = clamp(Math.floor(480 / shown.length), 11, 24);
    const barPx = rowPx - 3;
    const lines = new Map(Object.keys(kinds).map((kind) => [kind, { x: [], y: [] }]));
    shown.forEach(({ spans }, row) => {
      for (const { kind, start, end } of spans) {
        const y = row + ((kinds[kind].half ?? 0) * barPx) / rowPx / 4;
        lines.get(kind).x.push(start, end, null);
        lines.get(kind).y.push(y, y, null);
      }
    });
    const traces = [...lines]
      .filter(([, { x }]) => x.length)
      .map(([kind, line]) => ({
        ...line,
        label: kinds[kind].label,
        mode: "lines",
        line: { color: colour(kinds[kind].colour ?? kind), width: kinds[kind].half ? barPx / 2 : barPx, simplify: false },
        hoverinfo: "skip",
      }));
    // Halves need a band behind them, or the eye pairs them with the wrong row.
    if (Object.values(kinds).some(({ half }) => half)) {
      const [x, y] = [shown.flatMap(() => [0, clock.lastStep, null]), shown.flatMap((_, row) => [row, row, null])];
      traces.unshift({ x, y, mode: "lines", line: { color: colour("idle_area"), width: barPx }, hoverinfo: "skip" });
    }
    const layout = { height: shown.length * rowPx + 54, ...labelledRows(shown.map(({ name }) => name)) };
    return { traces, layout };
  }

  // Plotly hovers only on the ends of lines, so the span under the pointer is looked up here.
  function under({ clientX, clientY }) {
    const box = chart.plot.querySelector(".nsewdrag")?.getBoundingClientRect();
    if (!box || clientX < box.left || clientX > box.right) return null;
    const [shown, [from, to]] = [shownRows(), chart.plot.layout.xaxis.range];
    const step = from + ((clientX - box.left) / box.width) * (to - from);
    const y = ((clientY - box.top) / box.height) * shown.length;
    const [row, half] = [shown[Math.floor(y)], y % 1 < 0.5 ? -1 : 1];
    const there = row?.spans.filter(({ start, end }) => start <= step && step < end) ?? [];
    const span = there.find(({ kind }) => kinds[kind].half === half) ?? there.at(-1);
    return span ? { row, span, step } : null;
  }

  const tip = el("div", { class: "tip", hidden: "" });
  chart.plot.after(tip);
  chart.plot.addEventListener("mouseleave", () => (tip.hidden = true));
  chart.plot.addEventListener("mousemove", (event) => {
    const found = under(event);
    tip.hidden = !found;
    if (!found) return;
    tip.textContent = `${found.row.name}, ${clock.text(found.span.start)} to ${clock.text(found.span.end)}: ${explain(found.span)}`;
    tip.style.left = `${Math.min(event.clientX + 12, document.documentElement.clientWidth - 270)}px`;
    tip.style.top = `${event.clientY + 14}px`;
  });
  chart.plot.addEventListener("click", (event) => {
    const found = under(event);
    if (found) onPick(found.span, found.step);
  });
}
