// The page of a search: every design that was tried, by its cost and its service.
import { Chart, drawCharts, plain, titled } from "./chart.js";
import { colour } from "./dom.js";
import { counted, figure, least, most } from "./numbers.js";
import { loadData, showFailure } from "./unpack.js";

const REACH = 2;

function markers(data, x, label, designs, marker) {
  const hover = (design) =>
    [
      data.kinds.map((kind) => counted(design[kind], kind.slice(0, -1))).join(", "),
      `${figure(100 * design.share_within, 1)}% in time`,
      data.priced && `${figure(design.cost)} ${plain(data.currency)}`,
    ]
      .filter(Boolean)
      .join("<br>");
  const trace = {
    label,
    mode: "markers",
    marker,
    cliponaxis: false,
    x: designs.map((design) => design[x]),
    y: designs.map((design) => 100 * design.share_within),
    hovertext: designs.map(hover),
    hoverinfo: "text",
  };
  return designs.length ? [trace] : [];
}

// The first designs have the most of everything, and would squeeze the others into a corner.
function splitAtReach(data, x) {
  const measured = data.designs.filter((design) => design.share_within !== null && design[x] !== null);
  const reach = REACH * (data.designs.find((design) => design.chosen)?.[x] || Infinity);
  return [measured.filter((design) => design[x] <= reach), measured.filter((design) => design[x] > reach)];
}

function describe(data, x, xTitle) {
  const [shown] = splitAtReach(data, x);
  const others = (...statuses) => shown.filter((design) => !design.chosen && statuses.includes(design.status));
  const xs = shown.map((design) => design[x]);
  const [from, to] = xs.length ? [least(xs), most(xs)] : [0, 1];
  const spare = 0.05 * (to - from) || 1;
  const target = {
    label: `Target: ${+(100 * data.share).toFixed(6)}%`,
    mode: "lines",
    line: { color: colour("ink"), dash: "dash", width: 1.5 },
    x: [from - spare, to + spare],
    y: [100 * data.share, 100 * data.share],
    hoverinfo: "skip",
  };
  const chosen = shown.filter((design) => design.chosen);
  const traces = [
    ...markers(data, x, "Meets it", others("met"), { color: colour("carrying"), symbol: "circle", size: 8 }),
    ...markers(data, x, "Misses it", others("not_met"), { color: colour("empty"), symbol: "x", size: 8 }),
    ...markers(data, x, "Missed it on fresh seeds", others("refuted"), { color: colour("delayed"), symbol: "square", size: 8 }),
    ...markers(data, x, data.status === "met" ? "Chosen" : "Closest", chosen, { color: colour("charging"), symbol: "diamond", size: 15 }),
    target,
  ];
  const ticks = x === "vehicles" && to - from < 10 ? { dtick: 1 } : { tickformat: ",.0f" };
  const layout = {
    height: 360,
    xaxis: titled(xTitle, { range: target.x, ...ticks }),
    yaxis: titled(`Leave within ${data.wait_min} min (%)`, { rangemode: "normal", fixedrange: false, autorangeoptions: { clipmin: 0, clipmax: 100 } }),
  };
  return { traces, layout };
}

async function showSizing() {
  const data = await loadData();
  const axes = [["vehicles", "Fleet against service", "Vehicles"]];
  if (data.priced) axes.unshift(["cost", "Cost against service", data.currency ? `Cost (${plain(data.currency)})` : "Cost"]);
  for (const [x, title, xTitle] of axes) {
    const beyond = splitAtReach(data, x)[1].length;
    const note = `Each mark is a design that was tried.${beyond ? ` Not shown: ${counted(beyond, "design")} beyond twice the chosen one.` : ""}`;
    new Chart({ id: x, title, note, wide: !data.priced, describe: () => describe(data, x, xTitle) });
  }
  await drawCharts();
}

showSizing().catch(showFailure);
