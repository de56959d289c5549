// Finds the name under which a browser will accept the relay's TLS certificate.
import { X509Certificate } from "node:crypto";
import { isIP } from "node:net";

/** Nothing if the certificate covers `address`, or has no name to offer in its place. */
export function certificateName(pem: string | Buffer, address: string): string | undefined {
  const certificate = new X509Certificate(pem);
  if (isIP(address) ? certificate.checkIP(address) : certificate.checkHost(address)) return undefined;
  return /(?:^|, )DNS:([\w.-]+)(?:,|$)/.exec(certificate.subjectAltName ?? "")?.[1];
}
