// Shows on stderr how far the run has come: one live line on a terminal, and a line a step elsewhere.
const BAR_WIDTH = 20;

export class Progress {
  #total;
  #done = 0;
  #row;
  #step;
  #timer;

  constructor(total) {
    this.#total = total;
  }

  start(row) {
    this.#row = row;
    this.#step = "starting";
    if (process.stderr.isTTY) this.#timer = setInterval(() => this.#draw(), 250).unref();
  }

  step(text) {
    this.#step = text;
    this.#draw();
  }

  stop() {
    this.#done++;
    clearInterval(this.#timer);
    if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
  }

  #draw() {
    const line = `${this.#done + 1}/${this.#total} ${Math.round(process.uptime())} s  ${this.#row}: ${this.#step}`;
    if (!process.stderr.isTTY) return console.error(line);
    const bar = "█".repeat(Math.round((BAR_WIDTH * this.#done) / this.#total)).padEnd(BAR_WIDTH, "░");
    process.stderr.write(`\r\x1b[K${`${bar} ${line}`.slice(0, (process.stderr.columns || 80) - 1)}`);
  }
}
