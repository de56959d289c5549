// Random ids, and the digests that the store keeps in place of secrets and passwords.
import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";

/** Short, because a lobby's id is in every forwarded packet; 80 bits are still far beyond guessing. */
export const ID_LENGTH = 20;

export function randomId(): string {
  return randomBytes(ID_LENGTH / 2).toString("hex");
}

export function randomSecret(): string {
  return randomBytes(24).toString("base64url");
}

/** A fast hash, since anyone may ask for one: a slow one would let strangers spend the server's CPU. */
export function digest(salt: string, secret: string): string {
  return createHmac("sha256", salt).update(secret).digest("hex");
}

/** An empty password is none, as a blank form field is. Keyboards differ in how they compose accents. */
export function digestPassword(lobbyId: string, password: string | undefined): string | null {
  return password ? digest(lobbyId, password.normalize("NFC")) : null;
}

export function matchesDigest(salt: string, secret: string, expected: string): boolean {
  return timingSafeEqual(Buffer.from(digest(salt, secret)), Buffer.from(expected));
}
