// What commands print: sentences for people, or with --json one object a line.

/** What a terminal would obey rather than show: control characters, line separators and bidirectional overrides. */
const UNSAFE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

/** Other players choose their names and servers their errors, so all text is escaped, in a way that JSON also reads. */
function printable(text: string): string {
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

export class Output {
  readonly #json: boolean;

  constructor(json: boolean) {
    this.#json = json;
  }

  event(event: string, fields: object, ...sentences: string[]): void {
    const lines = this.#json ? [JSON.stringify({ event, ...fields })] : sentences;
    for (const line of lines) process.stdout.write(`${printable(line)}\n`);
  }

  error(code: string, message: string): void {
    this.event("error", { code, message });
    process.stderr.write(`error: ${printable(message)}\n`);
  }
}
