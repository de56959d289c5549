// One figure of a row as an SVG bar chart: a group for each case, a bar for each contender.
import { formatFigure } from "./tables.js";

const [WIDTH, TOP, LINE, GAP] = [720, 46, 20, 12];
const [CASE_X, BARS_X, BARS_WIDTH] = [16, 270, 370];
const [OURS, THEIRS, INK] = ["#0969da", "#afb8c1", "#1f2328"];
/** A bar this many times the median is cut short, so that one collapse does not flatten the rest. */
const OUTLIER = 8;

const escapeXml = (text) => text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
const text = (x, y, content, attributes = "") => `<text x="${x}" y="${y}" ${attributes}>${escapeXml(content)}</text>`;

/** Returns undefined if no trial has this figure. */
export function drawChart(row, { trials }, figure) {
  const bars = trials
    .map((trial) => ({ ...trial, value: trial.figures?.[figure] }))
    .filter(({ value }) => Number.isFinite(value));
  if (bars.length === 0) return undefined;
  const values = bars.map(({ value }) => value).sort((a, b) => a - b);
  const ours = bars.filter(({ contender }) => contender === "peerlane").map(({ value }) => value);
  const limit = Math.max(OUTLIER * values[values.length >> 1], ...ours);
  const full = Math.min(values.at(-1), limit) || 1;

  const title = `${row.title}: ${row.figures[figure]}`;
  const shapes = [text(CASE_X, 26, title, 'font-size="15" font-weight="600"')];
  let y = TOP;
  for (const [i, { case: name, contender, value }] of bars.entries()) {
    if (name !== bars[i - 1]?.case) {
      if (i > 0) y += GAP;
      shapes.push(text(CASE_X, y + 12, name, 'font-weight="600"'));
    }
    const width = Math.max(1, Math.round(BARS_WIDTH * Math.min(1, value / full)));
    shapes.push(
      text(BARS_X - 8, y + 12, contender, 'text-anchor="end"'),
      `<rect x="${BARS_X}" y="${y}" width="${width}" height="15" fill="${contender === "peerlane" ? OURS : THEIRS}"/>`,
      text(BARS_X + width + 6, y + 12, formatFigure(value)),
    );
    if (value > full) shapes.push(`<path d="M${BARS_X + width - 24} ${y}h6l-6 15h-6z" fill="#fff"/>`);
    y += LINE;
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y + GAP}" viewBox="0 0 ${WIDTH} ${y + GAP}" role="img" font-family="sans-serif" font-size="12" fill="${INK}">
<title>${escapeXml(title)}</title>
<rect width="100%" height="100%" rx="6" fill="#fff"/>
${shapes.join("\n")}
</svg>
`;
}
