// Virtual time: actions run in order of their time, without waiting for it.
export class Timeline {
  now = 0;
  #heap = [];
  #order = 0;

  at(time, action) {
    const heap = this.#heap;
    const entry = { time: Math.max(time, this.now), order: this.#order++, action };
    let i = heap.length;
    for (; i > 0 && before(entry, heap[(i - 1) >> 1]); i = (i - 1) >> 1) heap[i] = heap[(i - 1) >> 1];
    heap[i] = entry;
  }

  after(ms, action) {
    this.at(this.now + ms, action);
  }

  /** Runs `action(i)` `count` times, `intervalMs` apart. */
  repeat(count, intervalMs, action) {
    for (let i = 0; i < count; i++) this.after(i * intervalMs, () => action(i));
  }

  /** Lets `ms` pass, or less if `done` holds sooner. */
  run(ms, done = () => false) {
    const end = this.now + ms;
    while (this.#heap.length > 0 && this.#heap[0].time <= end) {
      const { time, action } = this.#pop();
      this.now = time;
      action();
      if (done()) return;
    }
    this.now = end;
  }

  #pop() {
    const heap = this.#heap;
    const [first] = heap;
    const last = heap.pop();
    let i = 0;
    for (let child = 1; child < heap.length; child = 2 * i + 1) {
      if (child + 1 < heap.length && before(heap[child + 1], heap[child])) child++;
      if (!before(heap[child], last)) break;
      heap[i] = heap[child];
      i = child;
    }
    if (heap.length > 0) heap[i] = last;
    return first;
  }
}

const before = (a, b) => a.time < b.time || (a.time === b.time && a.order < b.order);
