// Lobby codes: short enough to read aloud, and forgiving about how they are typed.
import { randomInt } from "node:crypto";

/** Without 0, O, 1, I and L, which people take for each other. */
const ALPHABET = "23456789ABCDEFGHJKMNPQRSTUVWXYZ";
const LENGTH = 6;
const CODE = new RegExp(`^[${ALPHABET}]{${LENGTH}}$`);

export const CODE_SHAPE = `A code has ${LENGTH} letters and digits, and never 0, O, 1, I or L.`;

export function randomCode(): string {
  return Array.from({ length: LENGTH }, () => ALPHABET[randomInt(ALPHABET.length)]).join("");
}

/** The code that a person meant, if the text can be one. */
export function parseCode(typed: string): string | undefined {
  // Chat programs and phone keyboards bring full-width letters, long dashes and invisible characters.
  const code = typed
    .normalize("NFKC")
    .replace(/[\s\p{Pd}\p{Cf}]/gu, "")
    .toUpperCase();
  return CODE.test(code) ? code : undefined;
}
