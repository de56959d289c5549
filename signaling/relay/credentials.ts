// Time-limited TURN credentials made from a shared secret, in the scheme of coturn's `use-auth-secret`.
import { createHmac } from "node:crypto";

/** Credentials with which `userId` can make allocations until `expiresAtMs` (milliseconds since the Unix epoch). */
export function turnCredentials(
  secret: string,
  userId: string,
  expiresAtMs: number,
): { username: string; credential: string } {
  const username = `${Math.floor(expiresAtMs / 1000)}:${userId}`;
  return { username, credential: passwordFor(secret, username) };
}

export function passwordFor(secret: string, username: string): string {
  return createHmac("sha1", secret).update(username).digest("base64");
}

/** Takes a user name apart. The scheme lets the user id be left out. */
export function parseUsername(username: string): { userId: string; expiresAt: number } | undefined {
  const match = /^(\d{1,15})(?::(.*))?$/s.exec(username);
  return match ? { userId: match[2] ?? "", expiresAt: Number(match[1]) * 1000 } : undefined;
}
