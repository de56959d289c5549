// A self-signed certificate for TURN over TLS.
import { execFileSync } from "node:child_process";

/** Returns `{ cert, key }` as PEM, valid for an IP address. */
export function certificateFor(address) {
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -keyout - -subj /CN=relay";
  const args = [...request.split(" "), "-addext", `subjectAltName=IP:${address}`];
  const pem = execFileSync("openssl", args, { encoding: "utf8", stdio: "pipe" });
  const at = pem.indexOf("-----BEGIN CERTIFICATE");
  return { key: pem.slice(0, at), cert: pem.slice(at) };
}
