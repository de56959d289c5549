// Lobby codes: short enough to read aloud, and forgiving about how they are typed.
import { randomInt } from "node:crypto";

/** Without 0, O, 1, I and L, which people take for each other. */
const DEFAULT_ALPHABET = "23456789ABCDEFGHJKMNPQRSTUVWXYZ";
const DEFAULT_LENGTH = 6;

/** What lobby codes look like. */
export interface CodeOptions {
  /** From 4 to 16. Default 6. */
  length?: number;
  /** Distinct capital letters and digits. By default all but 0, O, 1, I and L. */
  alphabet?: string;
}

export class Codes {
  /** A sentence for someone who typed something else. */
  readonly shape: string;
  private readonly length: number;
  private readonly alphabet: string;

  constructor({ length = DEFAULT_LENGTH, alphabet = DEFAULT_ALPHABET }: CodeOptions = {}) {
    this.length = length;
    this.alphabet = alphabet;
    this.shape =
      alphabet === DEFAULT_ALPHABET
        ? `A code has ${length} letters and digits, and never 0, O, 1, I or L.`
        : `A code has ${length} of these characters: ${alphabet}.`;
  }

  random(): string {
    return Array.from({ length: this.length }, () => this.alphabet[randomInt(this.alphabet.length)]).join("");
  }

  /** The code that a person meant, if the text can be one. */
  parse(typed: string): string | undefined {
    // Chat programs and phone keyboards bring full-width letters, long dashes and invisible characters.
    const code = typed
      .normalize("NFKC")
      .replace(/[\s\p{Pd}\p{Cf}]/gu, "")
      .toUpperCase();
    return code.length === this.length && [...code].every((character) => this.alphabet.includes(character))
      ? code
      : undefined;
  }
}
