// Turns results into the tables and the chart of docs/performance.md.
import { cpus, totalmem } from "node:os";

const time = (milliseconds) =>
  milliseconds < 1 ? `${(milliseconds * 1000).toFixed(1)} µs` : `${milliseconds.toFixed(0)} ms`;
const ratioOf = ({ ours, theirs }) => ours / theirs;
const table = (head, rows) =>
  [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");

export function speedTable(rows) {
  return table(
    ["Work", "Against", "Ours", "Theirs", "Ratio"],
    rows.map((row) => [row.work, row.against, time(row.ours), time(row.theirs), ratioOf(row).toFixed(2)]),
  );
}

export function sizeTable(sizes) {
  return table(
    ["Format", "MB"],
    Object.entries(sizes).map(([format, bytes]) => [format, (bytes / 1e6).toFixed(1)]),
  );
}

export function scalingTable(rows) {
  const lines = rows.flatMap(({ format, small, oneOfTen, large }) => {
    const line = (measure, from, to, unit) => [
      format,
      measure,
      `${from.toFixed(0)} ${unit}`,
      `${to.toFixed(0)} ${unit}`,
      (to / from).toFixed(1),
    ];
    return [
      line("Time", oneOfTen.milliseconds, large.milliseconds, "ms"),
      line("Peak memory", small.megabytes, large.megabytes, "MB"),
    ];
  });
  return table(["Save and load", "Measure", "100,000", "A million", "Growth"], lines);
}

export function machine(rounds) {
  return `Node ${process.versions.node} on ${cpus().length} cores of ${cpus()[0].model.trim()}, with ${(totalmem() / 2 ** 30).toFixed(0)} GiB of memory. Medians of ${rounds} rounds.`;
}

/** A bar for each ratio. */
export function chart(rows) {
  const [left, scale, pitch, top] = [440, 200, 22, 44];
  const height = top + rows.length * pitch + 10;
  const bars = rows.map((row, index) => {
    const [y, ratio] = [top + index * pitch, ratioOf(row)];
    const colour = ratio > 1 ? "#c2571a" : "#2b6cb0";
    return [
      `<text x="${left - 50}" y="${y + 12}" text-anchor="end">${row.work} ÷ ${row.against}</text>`,
      `<text x="${left - 8}" y="${y + 12}" text-anchor="end" font-weight="bold">${ratio.toFixed(2)}</text>`,
      `<rect x="${left}" y="${y}" width="${(Math.min(ratio, 1.7) * scale).toFixed(0)}" height="15" fill="${colour}"/>`,
    ].join("");
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 800 ${height}" font-family="sans-serif" font-size="12">
<title>Our time over theirs</title><rect width="800" height="${height}" fill="#fff"/>
<text x="10" y="20" font-size="14">Our time over theirs. Shorter is better.</text>
<path d="M${left + scale} ${top - 6}V${height - 6}" stroke="#999" stroke-dasharray="3"/><text x="${left + scale}" y="${top - 10}" text-anchor="middle">equal</text>
${bars.join("\n")}
</svg>
`;
}
