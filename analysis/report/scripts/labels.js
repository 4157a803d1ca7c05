// Measuring, cutting and breaking text.

const LONGEST_LABEL = 26;

// Cut in the middle, because names that begin alike tend to differ at the end.
export function shortened(text, length = LONGEST_LABEL) {
  const [letters, half] = [[...text], length >> 1];
  return letters.length > length ? [...letters.slice(0, half), "…", ...letters.slice(half + 1 - length)].join("") : text;
}

const measurer = document.createElement("canvas").getContext("2d");
const pageFont = getComputedStyle(document.body).fontFamily;

export function textWidth(text, sizePx, weight = 400) {
  measurer.font = `${weight} ${sizePx}px ${pageFont}`;
  return measurer.measureText(text).width;
}

// Lines that join up to the text again. They break after a space or a hyphen, and in a word only past `longestPx`.
export function wrapped(text, widthPx, widthOf, longestPx = widthPx) {
  const lines = [];
  for (const word of text.match(/[^\s-]+[\s-]*|[\s-]+/g) ?? []) {
    const [pieces, room] = widthOf(word) > longestPx ? [[...word], longestPx] : [[word], widthPx];
    for (const piece of pieces) {
      if (lines.length && widthOf(lines.at(-1) + piece) <= room) lines[lines.length - 1] += piece;
      else lines.push(piece);
    }
  }
  return lines;
}
