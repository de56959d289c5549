// The browser's own WebRTC as an engine.
import { CHANNEL, type RtcConnection, type RtcEngine, type RtcEvents, type RtcOptions } from "./engine.ts";

/** SCTP queues even "unreliable" messages behind its congestion window, so it is given little at a time. */
const MIN_BUFFERED_BYTES = 3000;
/** A channel that is draining quickly gets more: what it has lately been sending in this time. */
const BUFFERED_MS = 8;
const RATE_HORIZON_MS = 100;

export const browserEngine: RtcEngine = {
  features: ["webrtc"],
  loopback: false,
  mdns: true,
  connect: async (options, events) => connect(options, events),
};

function connect({ offerer, iceServers, relayOnly }: RtcOptions, events: RtcEvents): RtcConnection {
  const peer = new RTCPeerConnection({ iceServers, iceTransportPolicy: relayOnly ? "relay" : "all" });
  // A lifetime instead of `maxRetransmits` makes Chromium's throughput collapse even without loss.
  const channel = peer.createDataChannel(CHANNEL.label, {
    negotiated: true,
    id: CHANNEL.id,
    ordered: false,
    maxRetransmits: 0,
  });
  channel.binaryType = "arraybuffer";
  let recentBytes = 0;
  let recentAt = 0;
  const allowance = (): number => {
    const now = performance.now();
    recentBytes *= Math.exp((recentAt - now) / RATE_HORIZON_MS);
    recentAt = now;
    return Math.max(MIN_BUFFERED_BYTES, (recentBytes * BUFFERED_MS) / RATE_HORIZON_MS);
  };

  const listening = new AbortController();
  const { signal } = listening;
  const onMessage = ({ data }: MessageEvent<unknown>): void => {
    if (data instanceof ArrayBuffer) events.message(new Uint8Array(data));
  };
  channel.addEventListener("open", events.open, { signal });
  channel.addEventListener("close", events.failed, { signal });
  channel.addEventListener("bufferedamountlow", events.writable, { signal });
  channel.addEventListener("message", onMessage, { signal });
  peer.addEventListener("icecandidate", ({ candidate }) => candidate && events.candidate(candidate.candidate), {
    signal,
  });
  peer.addEventListener("connectionstatechange", () => peer.connectionState === "failed" && events.failed(), {
    signal,
  });

  const describe = async (): Promise<void> => {
    await peer.setLocalDescription();
    if (peer.localDescription && !signal.aborted) events.description(peer.localDescription.sdp);
  };
  if (offerer) describe().catch(events.failed);

  return {
    get writable() {
      const limit = allowance();
      if (channel.bufferedAmount <= limit) return true;
      channel.bufferedAmountLowThreshold = limit / 2;
      return false;
    },
    async accept(sdp) {
      await peer.setRemoteDescription({ type: offerer ? "answer" : "offer", sdp });
      if (!offerer) await describe();
    },
    addCandidate(candidate) {
      peer.addIceCandidate({ candidate, sdpMLineIndex: 0 }).catch(() => {});
    },
    send(bytes) {
      recentBytes += bytes.length;
      try {
        channel.send(bytes as Uint8Array<ArrayBuffer>);
      } catch {
        // Closing or full: the packet is lost, as on any path.
      }
    },
    relayed: async () => usesRelay(await peer.getStats()),
    close() {
      listening.abort();
      peer.close();
    },
  };
}

interface Stat {
  type: string;
  selected?: boolean;
  selectedCandidatePairId?: string;
  localCandidateId?: string;
  remoteCandidateId?: string;
  candidateType?: string;
  relayProtocol?: string;
}

function usesRelay(report: RTCStatsReport): boolean {
  const stats = new Map<string | undefined, Stat>();
  report.forEach((stat: Stat, id: string) => void stats.set(id, stat));
  const all = [...stats.values()];
  // Firefox marks the pair; the others name it in the transport.
  const pair =
    stats.get(all.find((stat) => stat.type === "transport")?.selectedCandidatePairId) ??
    all.find((stat) => stat.selected);
  const ends = [stats.get(pair?.localCandidateId), stats.get(pair?.remoteCandidateId)];
  return ends.some((end) => end?.candidateType === "relay" || end?.relayProtocol !== undefined);
}
