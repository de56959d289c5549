// The live counts, each with a chart of the time since the page was opened.
import type { Stats } from "../outputs.ts";
import { html, svg } from "./dom.ts";
import { amount, ROUTE_NAMES, ROUTES, rate } from "./words.ts";

const MIN_SPAN_MS = 30_000;
const MAX_SPAN_MS = 10 * 60_000;

interface Sample extends Stats {
  at: number;
  bytesPerSecond: Stats["relayedBytes"];
}

interface Series {
  tone: string;
  label?: string;
  of(sample: Sample): number;
}

export class Charts {
  private samples: Sample[] = [];

  add(stats: Stats): HTMLElement[] {
    const at = performance.now();
    const last = this.samples.at(-1);
    const speed = (way: "turn" | "websocket"): number =>
      last ? (1000 * Math.max(0, stats.relayedBytes[way] - last.relayedBytes[way])) / (at - last.at) : 0;
    const now = { ...stats, at, bytesPerSecond: { turn: speed("turn"), websocket: speed("websocket") } };
    this.samples = [...this.samples.filter((sample) => at - sample.at <= MAX_SPAN_MS), now];

    // Both ends report a link.
    const links = ROUTE_NAMES.map((tone): Series => ({ tone, label: ROUTES[tone], of: (it) => it.links[tone] / 2 }));
    const relayed = (["turn", "websocket"] as const).map(
      (tone): Series => ({ tone, label: ROUTES[tone], of: (it) => it.bytesPerSecond[tone] }),
    );
    return [
      this.card("Clients", now, [{ tone: "", of: (it) => it.clients }], amount, "connected or resuming"),
      this.card(
        "Lobbies",
        now,
        [{ tone: "", of: (it) => it.lobbies }],
        amount,
        `host migrations: ${amount(now.migrations)}`,
      ),
      this.card("Links", now, links, amount),
      this.card("Relayed", now, relayed, rate),
    ];
  }

  /** The series are stacked. */
  private card(
    title: string,
    now: Sample,
    series: Series[],
    format: (value: number) => string,
    note = "",
  ): HTMLElement {
    const { samples } = this;
    const sum = (sample: Sample, count = series.length): number =>
      series.slice(0, count).reduce((total, { of }) => total + of(sample), 0);
    const top = roundUp(Math.max(...samples.map((sample) => sum(sample))));
    const spanMs = Math.max(MIN_SPAN_MS, now.at - (samples[0] ?? now).at);
    const outline = (count: number): string[] =>
      samples.map((it) => `${100 - (100 * (now.at - it.at)) / spanMs},${100 - (100 * sum(it, count)) / top}`);
    const layers = series.flatMap(({ tone, of }, index) => {
      if (!samples.some(of)) return [];
      const [upper, lower] = [outline(index + 1), outline(index).reverse()];
      const area = svg("polygon", { points: [...upper, ...lower].join(" ") });
      return svg("g", { class: tone }, area, svg("polyline", { points: upper.join(" ") }));
    });
    const keys = series.flatMap(({ tone, label, of }) =>
      label ? html("span", tone, html("b", "", format(of(now))), ` ${label}`) : [],
    );
    const ago = spanMs < 120_000 ? `${Math.round(spanMs / 1000)} s ago` : `${Math.round(spanMs / 60_000)} min ago`;
    const view = {
      viewBox: "0 0 100 100",
      preserveAspectRatio: "none",
      role: "img",
      "aria-label": `${title} over time`,
    };
    return html(
      "div",
      "card chart",
      html("h3", "", title),
      html("strong", "", format(sum(now))),
      html("div", "keys quiet", ...keys, note),
      html("div", "axis", html("span", ""), format(top)),
      // Upper layers first, so that an empty stretch of one does not draw over the line below it.
      svg("svg", view, ...layers.reverse()),
      html("div", "axis", html("span", "", ago), "now"),
    );
  }
}

/** A round number a little above `value`. */
function roundUp(value: number): number {
  const step = 10 ** Math.floor(Math.log10(Math.max(1, value)));
  return (Math.floor(value / step) + 1) * step;
}
