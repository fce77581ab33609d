const [WIDTH, HEIGHT, MARGIN] = [800, 260, 12];

/** The finite extremes of each of up to `WIDTH` runs of the data, so that no peak falls between two pixels. */
function extremes(data) {
  const columns = Math.min(WIDTH, data.length);
  return Array.from({ length: columns }, (_, column) => {
    const [start, end] = [column, column + 1].map((edge) => Math.floor((edge * data.length) / columns));
    const run = Array.from(data.subarray(start, end), Number).filter(Number.isFinite);
    return run.length === 0 ? [] : [run.reduce((a, b) => Math.min(a, b)), run.reduce((a, b) => Math.max(a, b))];
  });
}

/** An array's elements, in row-major order, as the data of an SVG path, with their range. */
export function plot({ data }) {
  const columns = extremes(data);
  const [low, high] = [Math.min(...columns.flat()), Math.max(...columns.flat())];
  const y = (value) => HEIGHT - MARGIN - ((value - low) / (high - low || 1)) * (HEIGHT - 2 * MARGIN);
  const points = columns.flatMap((values, column) => {
    const x = (column / (columns.length - 1 || 1)) * WIDTH;
    return [...new Set(values)].map((value) => `${x.toFixed(1)},${y(value).toFixed(1)}`);
  });
  return points.length > 0 ? { path: `M${points.join(" ")}`, range: [low, high] } : { path: "" };
}
