// Packet capture on a host's uplink, by tcpdump.
import { readFile } from "node:fs/promises";
import { endianness } from "node:os";
import { join } from "node:path";
import { Program } from "./program.js";

const FILE_HEADER = 24;
const RECORD_HEADER = 16;
const ETHERNET_HEADER = 14;
const PROTOCOLS = { 1: "icmp", 6: "tcp", 17: "udp" };

let captures = 0;

export async function startCapture(lab, host, filter) {
  const file = join(lab.directory, `${++captures}.pcap`);
  const options = ["-i", "wan", "-n", "--immediate-mode", "-B", 65536, "-Z", "root", "-w", file];
  const tcpdump = new Program("ip", ["netns", "exec", host.edge, "tcpdump", ...options, `ip and (${filter})`]);
  await tcpdump.until(() => tcpdump.stderr.includes("listening on"), "start of capture");
  return {
    /** Resolves to `{ timeMs, protocol, from, to, fromPort, toPort, bytes, payload }` for each packet. */
    async stop() {
      await tcpdump.stop("SIGINT");
      // A capture with holes cannot show that something never happened.
      if (!/^0 packets dropped by kernel/m.test(tcpdump.stderr)) throw tcpdump.failure("missed packets");
      return readPcap(await readFile(file));
    },
  };
}

function readPcap(file) {
  const word = (at) => file[`readUInt32${endianness()}`](at);
  const packets = [];
  for (let at = FILE_HEADER; at < file.length; at += RECORD_HEADER + word(at + 8)) {
    const frame = file.subarray(at + RECORD_HEADER, at + RECORD_HEADER + word(at + 8));
    packets.push({ timeMs: word(at) * 1000 + word(at + 4) / 1000, ...readIp(frame.subarray(ETHERNET_HEADER)) });
  }
  return packets;
}

function readIp(ip) {
  const protocol = PROTOCOLS[ip[9]];
  const body = ip.subarray((ip[0] & 0x0f) * 4);
  const packet = { protocol, from: ip.subarray(12, 16).join("."), to: ip.subarray(16, 20).join("."), bytes: ip.length };
  const laterFragment = (ip.readUInt16BE(6) & 0x1fff) !== 0;
  if (laterFragment || (protocol !== "udp" && protocol !== "tcp")) return { ...packet, payload: body };
  const header = protocol === "udp" ? 8 : (body[12] >> 4) * 4;
  return { ...packet, fromPort: body.readUInt16BE(0), toPort: body.readUInt16BE(2), payload: body.subarray(header) };
}
