// `peerlane doctor`: what works from this network, and what to fix.
import type { Command } from "commander";
import { type Diagnosis, diagnose, type NatKind, type RelayCheck } from "../src/doctor/index.ts";
import { flag, jsonFlag, serverFlag, tokenFlag } from "./flags.ts";
import { run } from "./run.ts";

const EXIT = { healthy: 0, unplayable: 1, impaired: 2 };
const WIDTH = 100;
const LABEL_WIDTH = 11;
const MARKS = { works: "✓", fails: "✗", untested: "–", unavailable: "–" };

const NATS: Record<NatKind, string> = {
  open: "direct links to anyone who has UDP",
  moderate: "direct links to most players, a relay for some",
  strict: "a relay for most players",
  "udp-blocked": "no direct links; everything is relayed",
};
const IPV6: Record<Diagnosis["ipv6"], string> = {
  works: "works",
  fails: "fails",
  unavailable: "not on this network",
  untested: "untested: found no IPv6 address of the relay",
};
const TRANSPORTS = { websocket: "WebSocket", udp: "TURN/UDP", tcp: "TURN/TCP", tls: "TURN/TLS" };

interface Flags {
  server: string;
  token?: string;
  game?: string;
  gameVersion?: string;
  json?: boolean;
}

export function defineDoctor(program: Command): void {
  program
    .command("doctor")
    .description("find out what works from this network, and what to fix")
    .addOption(serverFlag())
    .addOption(tokenFlag())
    .addOption(flag("--game <name>", "the game to connect as, for a server that admits only its own"))
    .addOption(flag("--game-version <version>", "the version of that game"))
    .addOption(jsonFlag())
    .action((flags: Flags) =>
      run(flags, async ({ output, signal }) => {
        const { server, token, game, gameVersion: version } = flags;
        // Stands if the run is interrupted, which must not pass for a clean bill of health.
        process.exitCode = EXIT.unplayable;
        output.pin(["Testing the network…"]);
        const diagnosis = await diagnose(server, { token, game, version, signal }).finally(() => output.pin([]));
        output.event("result", diagnosis, ...table(diagnosis), ...advice(diagnosis), "", verdict(diagnosis));
        if (diagnosis.playable) process.exitCode = diagnosis.problems.length > 0 ? EXIT.impaired : EXIT.healthy;
      }),
    );
}

function row(mark: string, label: string, text: string): string {
  return `${mark} ${label.padEnd(LABEL_WIDTH)}${text}`;
}

function table({ nat, mapping, filtering, publicAddress, ipv6, relays }: Diagnosis): string[] {
  if (relays.length === 0) return [row(MARKS.fails, "Server", "no session, so nothing else was tested")];
  const details = publicAddress ? [`mapping: ${mapping}`, `filtering: ${filtering}`, `seen as: ${publicAddress}`] : [];
  return [
    nat
      ? row(nat === "udp-blocked" ? MARKS.fails : MARKS.works, "NAT", `${nat}: ${NATS[nat]}`)
      : row(MARKS.untested, "NAT", "untested"),
    ...details.map((text) => row(" ", "", text)),
    row(MARKS[ipv6], "IPv6", IPV6[ipv6]),
    ...relays.map((relay) => row(MARKS[relay.status], TRANSPORTS[relay.transport], relayText(relay))),
  ];
}

function relayText({ url, region, status, rttMs, relayedPort = "untested" }: RelayCheck): string {
  const result = rttMs === undefined ? status : `${Math.ceil(rttMs)} ms`;
  const port = relayedPort === "untested" ? "" : `, relayed port ${relayedPort}`;
  return `${url}${region ? ` (${region})` : ""}  ${result}${port}`;
}

function advice({ problems, notes }: Diagnosis): string[] {
  return [
    ...problems.flatMap(({ cause, fix }) => ["", ...paragraph("Problem", cause), ...paragraph("Fix", fix)]),
    ...notes.flatMap((note) => ["", ...paragraph("Note", note)]),
  ];
}

function paragraph(label: string, text: string): string[] {
  const room = Math.max(20, Math.min(process.stdout.columns || WIDTH, WIDTH) - row(" ", "", "").length);
  const lines = text.match(new RegExp(`\\S.{0,${room - 1}}(?=\\s|$)|\\S+`, "gs")) ?? [];
  return lines.map((line, index) => row(" ", index === 0 ? label : "", line));
}

function verdict({ playable, problems: { length } }: Diagnosis): string {
  if (!playable) return "No data got through from here.";
  if (length === 0) return "Everything that was tested works.";
  return `You can play from here, with ${length === 1 ? "1 problem" : `${length} problems`} to fix.`;
}
