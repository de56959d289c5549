// A block of lines on a terminal that is drawn over itself.
import type { WriteStream } from "node:tty";

export class LiveView {
  readonly #terminal: WriteStream;
  #height = 0;

  constructor(terminal: WriteStream) {
    this.#terminal = terminal;
  }

  /** Drawing no lines clears the block. `style` may add codes that take no room. */
  draw(lines: string[], style = (line: string, _index: number) => line): void {
    // A line that wraps, or scrolls off the top, could not be drawn over. Some terminals report a size of 0.
    const { columns, rows } = this.#terminal;
    const shown = lines
      .slice(0, (rows || 24) - 1)
      .map((line, index) => `${style(line.slice(0, (columns || 80) - 1), index)}\x1b[K\n`);
    const up = this.#height > 0 ? `\x1b[${this.#height}A` : "";
    this.#terminal.write(`\r${up}${shown.join("")}\x1b[J`);
    this.#height = shown.length;
  }
}
