import { byId, el } from "./dom.js";

async function unpack(id) {
  const packed = atob(byId(`packed-${id}`).textContent);
  const bytes = new Uint8Array(packed.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = packed.charCodeAt(index);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"))).text();
}

export const loadData = async () => JSON.parse(await unpack("data"));

export async function loadPlotly() {
  document.head.append(el("script", {}, await unpack("plotly")));
}

export function showFailure(error) {
  byId("broken").hidden = false;
  byId("broken").lastChild.textContent = `(${error})`;
  throw error;
}

// A table that was written by column, as one object per row.
export function rows(table) {
  const names = Object.keys(table);
  return (table[names[0]] ?? []).map((_, index) => {
    const row = {};
    for (const name of names) row[name] = table[name][index];
    return row;
  });
}
