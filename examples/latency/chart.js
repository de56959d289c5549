// Draws each mode's round trips against time, in a band of its own and all on one scale.
const MARGIN = { left: 130, right: 30, top: 56, bottom: 20 };
const SCALES_MS = [5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000];

export function drawChart(canvas, series, windowMs) {
  const pen = canvas.getContext("2d");
  const now = performance.now();
  const worst = Math.max(0, ...series.flatMap(({ samples }) => [...samples.values()].map((ms) => ms ?? 0)));
  const scale = SCALES_MS.find((ms) => ms >= worst) ?? worst;
  const [width, band] = [canvas.width - MARGIN.left - MARGIN.right, (canvas.height - 10) / series.length];
  const height = band - MARGIN.top - MARGIN.bottom;
  pen.clearRect(0, 0, canvas.width, canvas.height);
  pen.font = "24px system-ui, sans-serif";

  for (const [index, { mode, colour, samples }] of series.entries()) {
    const top = index * band + MARGIN.top;
    for (const share of [0, 1]) {
      const y = top + height * (1 - share);
      Object.assign(pen, { fillStyle: "#ffffff22" }).fillRect(MARGIN.left, y, width, 2);
      Object.assign(pen, { fillStyle: "#939dc4", textAlign: "right" }).fillText(
        `${Math.round(scale * share)} ms`,
        MARGIN.left - 14,
        y + 8,
      );
    }
    Object.assign(pen, { fillStyle: colour, textAlign: "left" }).fillText(mode, MARGIN.left, top - 14);
    for (const [sentAt, ms] of samples) {
      const x = MARGIN.left + width * (1 - (now - sentAt) / windowMs);
      // A probe that has not come back leaves a gap.
      if (ms !== undefined && x >= MARGIN.left) pen.fillRect(x, top + height, 3, -Math.max(2, (height * ms) / scale));
    }
  }
}
